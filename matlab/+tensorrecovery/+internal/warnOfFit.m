function warnOfFit(model, Y)
%WARNOFFIT Raise a new model's warnings, and list the failed runs in its results Y.

outputs = tensorrecovery.internal.gateway('outputs', model.Bytes);
Y = reshape(full(double(Y)), [], numel(outputs));
for k = 1:numel(outputs)
    output = outputs{k};
    if output.FailedRuns > 0
        warning('tensorrecovery:failedRuns', '%s: left out %d of %d runs, which failed: rows%s.', ...
                output.OutputNames, output.FailedRuns, size(Y, 1), failedRows(Y(:, k)));
    end
    for n = 1:numel(output.Warnings)
        warning(output.WarningIds{n}, '%s: %s.', output.OutputNames, output.Warnings{n});
    end
end
end

function list = failedRows(y)
spectreFailure = -1.11111e36;
rows = find(~isfinite(y) | abs(y / spectreFailure - 1) < 1e-5);
shown = 20;
list = sprintf(' %d', rows(1:min(end, shown)));
if numel(rows) > shown
    list = [list ' and more'];
end
end
