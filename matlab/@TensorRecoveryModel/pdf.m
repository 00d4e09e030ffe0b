function densities = pdf(model, Y, varargin)
%PDF The density at each value.
%   D = pdf(MODEL, Y) is the smoothed density of samples of the model. Y and D are shaped as in CDF.
%
%   D = pdf(MODEL, Y, 'Moments', M) is the density of greatest entropy that has the samples' first M
%   moments. M is from 2 to 10, and 4 suits most outputs.
%
%   Other options: Output; Samples, 100,000 by default; Seed.
%
%   See also TensorRecoveryModel/cdf, TensorRecoveryModel/plotDensity.

tensorrecovery.internal.require(nargin, 2, 'pdf(model, Y, ...)');
densities = atValues(model, 'pdf', Y, sampleOptions(varargin, 'Moments', []));
end
