function [values, degrees] = coefficients(model, n, varargin)
%COEFFICIENTS The largest chaos coefficients.
%   [VALUES, DEGREES] = coefficients(MODEL, N) returns up to N coefficients of the orthonormal basis, by
%   falling size and without the constant, which is the mean. DEGREES is sparse, with a row for each
%   coefficient: the degree of its basis function in each input.
%
%   Options: Output, which a model of several outputs needs.
%
%   See also TensorRecoveryModel/coefficient, TensorRecoveryModel/cpTerms.

tensorrecovery.internal.require(nargin, 2, 'coefficients(model, n, ...)');
options = tensorrecovery.internal.options(varargin, 'Output', []);
leaders = query(model, 'coefficients', oneOutput(model, options.Output), n);
values = leaders.values;
% A row lists each input as often as its degree, and SPARSE adds up repeats.
[rows, ~, inputs] = find(leaders.inputs);
degrees = sparse(rows, inputs, 1, numel(values), numel(property(model, 'InputNames')));
end
