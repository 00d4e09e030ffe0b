function X = design(inputs, n, varargin)
%DESIGN Draw the first points to simulate.
%   X = tensorrecovery.design(INPUTS, N) returns N points in physical units, with a row for each point
%   and a column for each input.
%
%   Options:
%   Design       'space-filling' (the default), a Latin hypercube with nearly orthogonal columns;
%                'random', which is plain Monte Carlo; 'grid', distinct points of the Gauss grid; or
%                'weighted-grid', the same with each as likely as its Gauss weight.
%   Correlation  The matrix of a Gaussian copula: the correlation of the inputs' normal scores, which
%                for normal inputs is their own.
%   Seed         The same seed gives the same points. The state of RAND is neither read nor changed.
%
%   See also tensorrecovery.inputs, tensorrecovery.fit, TensorRecoveryModel/suggest.

tensorrecovery.internal.require(nargin, 2, 'tensorrecovery.design(inputs, n, ...)');
options = tensorrecovery.internal.options(varargin, 'Design', [], 'Correlation', [], 'Seed', []);
X = tensorrecovery.internal.gateway('design', inputs, n, options);
end
