function tests = test_statistics()
tests = localfunctions();
end

function testClosedForms()
model = knownModel();
assertNear([model.Mean; model.SD], [10 0; 5 sqrt(6)], 1e-3);
assertNear(model.Covariance, [25 6; 6 6], 1e-2);
assertNear(gradient(model, [1 2 -1]), [3 2; 4 -1; 0 3], 1e-2);
[first, total] = sobol(model);
assertNear(first, [9 / 25, 4 / 6; 16 / 25, 0; 0, 1 / 6], 1e-3);
assertNear(total, [9 / 25, 4 / 6; 16 / 25, 1 / 6; 0, 2 / 6], 1e-3);
end

function testGroupsAndPairsCountFromOne()
model = knownModel();
[first, total] = sobol(model, 'Output', 'mixed', 'Groups', [0 2 1]);
assertNear([first, total], [1 2; 0 1] / 6, 1e-3);
assertNear(sobol(model, 'Output', 2, 'Groups', [1 2 2]), [4; 2] / 6, 1e-3);
[indices, pairs] = interactions(model, 50, 'Output', 'mixed');
assertNear([indices(1), pairs(1, :)], [1 / 6, 2, 3], 1e-3);
assert(numel(indices) <= 3);
assertFails('unknownOutput', 'Pick one', @() interactions(model, 3));
end

function testCoefficients()
model = knownModel();
assertNear(coefficient(model, [1 0 0; 0 1 1; 0 0 0]), [3 2; 0 1; 10 0], 1e-3);
X = tensorrecovery.design(model.Inputs, 60);
model = tensorrecovery.fit(model.Inputs, X, 3 * X(:, 2).^2 - 2 * X(:, 1) .* X(:, 3) + X(:, 3));
[values, degrees] = coefficients(model, 3);
assertNear(values, [3 * sqrt(2); -2; 1], 0.01);
assert(isequal(full(degrees), [0 2 0; 1 0 1; 0 0 1]));
[~, degrees] = coefficients(model, 1);
assert(isequal(full(degrees), [0 2 0]));
end

function testDistributionOfANormalOutput()
model = knownModel();
z = [-1 0; 1 2];
assertNear(cdf(model, 10 + 5 * z, 'Output', 'sum'), erfc(-z / sqrt(2)) / 2, 0.005);
for moments = {[], 4}
    assertNear(5 * pdf(model, 10 + 5 * z, 'Output', 1, 'Moments', moments{1}), exp(-z.^2 / 2) / sqrt(2 * pi), 0.015);
end
assertNear(quantile(model, [0.025 0.5], 'Output', 1), [10 - 5 * 1.959964; 10], 0.15);
assertNear(cdf(model, quantile(model, [0.1 0.7 0.9])), repmat([0.1; 0.7; 0.9], 1, 2), 1e-3);
assert(~isequal(quantile(model, 0.3, 'Seed', 11), quantile(model, 0.3, 'Seed', 12)));
end

function testShapesOfGammaAndUniformOutputs()
inputs = [tensorrecovery.inputs(1, 'gamma', 'Mean', 16, 'SD', 4), ...
          tensorrecovery.inputs(1, 'uniform', 'Low', 0, 'High', 1)];
X = tensorrecovery.design(inputs, 40);
model = tensorrecovery.fit(inputs, X, X);
assertNear([skewness(model); kurtosis(model)], [0.5, 0; 3 + 6 / 16, 1.8], [0.04, 0.04; 0.15, 0.03]);
end

function testYieldOfALinearLimit()
model = knownModel();
result = yield(model, 'Lower', [5 -Inf], 'Upper', [15 Inf]);
assertNear(result.value, erf(1 / sqrt(2)), 0.005);
assert(result.interval(1) <= result.value && result.value <= result.interval(2) && isempty(result.warning));

result = model.yield('Output', 'sum', 'Upper', 40);
assertNear(result.failure / (erfc(6 / sqrt(2)) / 2), 1, 0.1);
assertNear([result.failingPoint, result.distance, result.failingOutput], [3.6 4.8 0 6 1], 0.05);
[~, id] = lastwarn();
assert(result.extrapolated && strcmp(id, 'tensorrecovery:unsupportedYield'));
assertFails('wrongShape', 'Upper', @() yield(model, 'Upper', 40));
assertFails('invalidCall', 'limits', @() yield(model));
end
