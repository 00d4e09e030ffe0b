function Y = quantile(model, p, varargin)
%QUANTILE Quantiles of the outputs, from samples of the model.
%   Y = quantile(MODEL, P) has a row for each probability, and a column for each output.
%
%   Options: Output; Samples, 100,000 by default; Seed.
%
%   See also TensorRecoveryModel/cdf, TensorRecoveryModel/yield.

tensorrecovery.internal.require(nargin, 2, 'quantile(model, p, ...)');
options = sampleOptions(varargin);
Y = eachOutput(model, options.Output, 'quantile', options, p);
end
