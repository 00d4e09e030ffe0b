function P = cdf(model, Y, varargin)
%CDF The probability of each value or less, from samples of the model.
%   P = cdf(MODEL, Y) has the size of Y for one output. For several, Y has one column, or one for each
%   output, and P has one for each. For the far tails use YIELD.
%
%   Options: Output; Samples, 100,000 by default; Seed.
%
%   See also TensorRecoveryModel/quantile, TensorRecoveryModel/pdf, TensorRecoveryModel/yield.

tensorrecovery.internal.require(nargin, 2, 'cdf(model, Y, ...)');
P = atValues(model, 'cdf', Y, sampleOptions(varargin));
end
