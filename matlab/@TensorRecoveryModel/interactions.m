function [indices, pairs] = interactions(model, n, varargin)
%INTERACTIONS The pairs of inputs that interact most.
%   [INDICES, PAIRS] = interactions(MODEL, N) returns up to N second-order Sobol indices, falling. Each
%   row of PAIRS holds the numbers of the two inputs.
%
%   Options: Output, which a model of several outputs needs.

tensorrecovery.internal.require(nargin, 2, 'interactions(model, n, ...)');
options = tensorrecovery.internal.options(varargin, 'Output', []);
leaders = query(model, 'pairs', oneOutput(model, options.Output), n);
indices = leaders.values;
pairs = leaders.inputs;
end
