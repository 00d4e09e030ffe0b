function warnOfFit(model, Y)
%WARNOFFIT Raise a new model's warnings, and list the failed runs in its results Y.

outputs = tensorrecovery.internal.gateway('outputs', model.Bytes);
Y = reshape(full(double(Y)), [], numel(outputs));
for k = 1:numel(outputs)
    output = outputs{k};
    if output.FailedRuns > 0
        warning('tensorrecovery:failedRuns', '%s: left out %d of %d runs, which failed: %s.', ...
                output.OutputNames, output.FailedRuns, size(Y, 1), failedRows(Y(:, k)));
    end
    [sentences, ids] = tensorrecovery.internal.warningsOf(output);
    for n = 1:numel(sentences)
        warning(ids{n}, '%s: %s.', output.OutputNames, sentences{n});
    end
end
end

function list = failedRows(y)
% Spectre writes these for a measurement that failed.
isMark = @(mark) abs(abs(y) / mark - 1) < 1e-5;
list = tensorrecovery.internal.listRows(find(~isfinite(y) | isMark(1.11111e36) | isMark(2.22222e36)));
end
