function values = coefficient(model, degrees, varargin)
%COEFFICIENT The chaos coefficients of given basis functions.
%   VALUES = coefficient(MODEL, DEGREES) takes a row of DEGREES for each basis function, with its degree
%   in each input. VALUES has the same rows, and a column for each output.
%
%   Options: Output.
%
%   See also TensorRecoveryModel/coefficients.

tensorrecovery.internal.require(nargin, 2, 'coefficient(model, degrees, ...)');
options = tensorrecovery.internal.options(varargin, 'Output', []);
values = eachOutput(model, options.Output, 'coefficient', degrees);
end
