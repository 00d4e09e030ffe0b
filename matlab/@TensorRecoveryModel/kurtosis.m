function values = kurtosis(model, varargin)
%KURTOSIS The kurtosis of each output, from samples of the model. A normal law has 3.
%   Options: Output; Samples, 100,000 by default; Seed.

options = sampleOptions(varargin);
shapes = eachOutput(model, options.Output, 'shape', options);
values = shapes(2, :);
end
