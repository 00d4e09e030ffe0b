function G = gradient(model, x, varargin)
%GRADIENT The derivatives at one point, in physical units.
%   G = gradient(MODEL, X) has a row for each input, and a column for each output.
%
%   Options: Output.

tensorrecovery.internal.require(nargin, 2, 'gradient(model, x, ...)');
options = tensorrecovery.internal.options(varargin, 'Output', []);
G = eachOutput(model, options.Output, 'gradient', x);
end
