function tests = test_plots()
tests = localfunctions();
end

function [ax, closer] = hiddenAxes()
window = figure('Visible', 'off');
closer = onCleanup(@() close(window));
ax = axes('Parent', window);
end

function testDensityCurveHistogramAndLimits()
[model, ~, Y] = knownModel();
[ax, closer] = hiddenAxes(); %#ok<ASGLU>
curve = plotDensity(model, 'Output', 'sum', 'Parent', ax, 'Upper', 40, 'Histogram', [Y(:, 1); NaN]);
y = get(curve, 'XData');
assertNear(get(curve, 'YData'), exp(-(y - 10).^2 / 50) / sqrt(50 * pi), 0.003);
bars = findobj(ax, 'Type', 'patch');
assertNear(sum(polyarea(get(bars, 'XData'), get(bars, 'YData'))), 1, 1e-12);
assert(isequal(get(findobj(ax, 'LineStyle', '--'), 'XData'), [40 40]) && max(get(ax, 'XLim')) > 40);
assert(~ishold(ax));
end

function testTinyUnitsFillTheAxes()
[model, X, Y] = knownModel();
[ax, closer] = hiddenAxes(); %#ok<ASGLU>
for unit = [1e-12, 1e12]
    curve = plotDensity(tensorrecovery.fit(model.Inputs, X, unit * Y(:, 1)), 'Parent', ax);
    filled = [max(get(curve, 'XData')) / max(get(ax, 'XLim')), max(get(curve, 'YData')) / max(get(ax, 'YLim'))];
    assert(all(filled > 0.9 & filled <= 1 + 1e-12));
end
end

function testHeldDensitiesShareTheAxes()
[ax, closer] = hiddenAxes(); %#ok<ASGLU>
plotDensity(knownModel(), 'Output', 1, 'Parent', ax);
hold(ax, 'on');
plotDensity(knownModel(), 'Output', 2, 'Parent', ax);
assert(numel(findobj(ax, 'Type', 'line')) == 2 && max(get(ax, 'XLim')) > 25 && ishold(ax));
end

function testSobolBarsAreSortedAndNamed()
[ax, closer] = hiddenAxes(); %#ok<ASGLU>
bars = plotSobol(knownModel(), 'Output', 'mixed', 'Count', 2, 'Parent', ax);
assertNear([max(get(bars(1), 'XData')); max(get(bars(2), 'XData'))], [4 2; 4 1] / 6, 1e-3);
assert(isequal(reshape(get(ax, 'YTickLabel'), 1, []), {'a', 'c'}));
plotSobol(knownModel(), 'Output', 1, 'Groups', [1 2 2], 'GroupNames', {'`m1`', '"m2"'}, 'Parent', ax);
assert(isequal(reshape(get(ax, 'YTickLabel'), 1, []), {'''m2''', '''m1'''}));
assert(strcmp(get(ax, 'TickLabelInterpreter'), 'none'));
end

function testFitPlotShowsEveryRun()
[model, ~, Y] = knownModel();
[ax, closer] = hiddenAxes(); %#ok<ASGLU>
markers = plotFit(model, 'Output', 2, 'Parent', ax);
assertNear(sort(get(markers, 'XData'))', sort(Y(:, 2)), 1e-12);
assertFails('wrongType', 'Parent', @() plotFit(model, 'Output', 2, 'Parent', 'text'));
end
