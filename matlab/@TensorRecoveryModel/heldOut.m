function [predicted, simulated, rows] = heldOut(model, varargin)
%HELDOUT The runs, each beside the prediction of a model that was fitted without it.
%   [PREDICTED, SIMULATED, ROWS] = heldOut(MODEL) returns columns. ROWS are the runs' rows in the fit's X.
%   Of more than 2,000 runs, the model keeps 2,000 that are evenly spaced.
%
%   Options: Output, which a model of several outputs needs.
%
%   See also TensorRecoveryModel/plotFit.

options = tensorrecovery.internal.options(varargin, 'Output', []);
runs = query(model, 'heldOut', oneOutput(model, options.Output));
predicted = runs.predicted;
simulated = runs.simulated;
rows = runs.row;
end
