function options = sampleOptions(pairs, varargin)
%SAMPLEOPTIONS Read the options of a method that samples the model, and any further ones.

options = tensorrecovery.internal.options(pairs, 'Output', [], 'Samples', [], 'Seed', [], varargin{:});
end
