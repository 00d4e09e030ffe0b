function sweeps = fitHistory(model, varargin)
%FITHISTORY How the fit on all runs converged.
%   SWEEPS = fitHistory(MODEL) is a struct of columns, with a row for each sweep. The cost is the paper's,
%   or for the default method the negative log evidence. factorChange, coefficientChange and costChange
%   are relative changes.
%
%   Options: Output, which a model of several outputs needs.

options = tensorrecovery.internal.options(varargin, 'Output', []);
sweeps = query(model, 'history', oneOutput(model, options.Output));
end
