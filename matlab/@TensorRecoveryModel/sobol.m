function [first, total] = sobol(model, varargin)
%SOBOL First-order and total Sobol indices.
%   [FIRST, TOTAL] = sobol(MODEL) have a row for each input, and a column for each output. FIRST is the
%   share of the variance that an input causes alone, and TOTAL adds all its interactions. The variance
%   that correlated inputs share is split between them.
%
%   Options:
%   Output  The outputs, by name or by number; all by default.
%   Groups  Each input's group, from 1, or 0 for none. The rows are then the groups.
%
%   See also TensorRecoveryModel/interactions, TensorRecoveryModel/plotSobol.

options = tensorrecovery.internal.options(varargin, 'Output', [], 'Groups', []);
indices = eachOutput(model, options.Output, 'sobol', options);
first = indices(:, 1:2:end);
total = indices(:, 2:2:end);
end
