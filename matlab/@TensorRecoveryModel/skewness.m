function values = skewness(model, varargin)
%SKEWNESS The skewness of each output, from samples of the model.
%   Options: Output; Samples, 100,000 by default; Seed.

options = sampleOptions(varargin);
shapes = eachOutput(model, options.Output, 'shape', options);
values = shapes(1, :);
end
