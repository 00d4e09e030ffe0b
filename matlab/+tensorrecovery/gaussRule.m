function [nodes, weights] = gaussRule(oneInput, n)
%GAUSSRULE The Gauss rule of an input's distribution.
%   [NODES, WEIGHTS] = tensorrecovery.gaussRule(INPUT, N) returns N ascending nodes, in the input's own
%   units, and weights that sum to 1. WEIGHTS' * f(NODES) is the mean of f, exactly so for a polynomial
%   of degree below 2N.
%
%   See also tensorrecovery.inputs.

tensorrecovery.internal.require(nargin, 2, 'tensorrecovery.gaussRule(input, n)');
rule = tensorrecovery.internal.gateway('gaussRule', oneInput, n);
nodes = rule(:, 1);
weights = rule(:, 2);
end
