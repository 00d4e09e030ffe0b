function results = atValues(model, command, Y, options)
%ATVALUES The CDF or the density of the chosen outputs at the values Y.

outputs = chosenOutputs(model, options.Output);
if isscalar(outputs)
    results = reshape(query(model, command, outputs, options, Y), size(Y));
    return
elseif ~isnumeric(Y) || ~ismatrix(Y) || ~any(size(Y, 2) == [1, numel(outputs)])
    error('tensorrecovery:wrongShape', 'Y must be numeric, with one column, or one for each output (%d).', ...
          numel(outputs));
end
results = zeros(size(Y, 1), numel(outputs));
for k = 1:numel(outputs)
    results(:, k) = query(model, command, outputs(k), options, Y(:, min(k, end)));
end
end
