function varargout = plotDensity(model, varargin)
%PLOTDENSITY Plot an output's density.
%   plotDensity(MODEL) draws into the current axes. H = plotDensity(...) returns the curve.
%
%   Options:
%   Output        The output, which a model of several needs.
%   Lower, Upper  Limits to mark.
%   Histogram     Simulated values, such as Monte Carlo runs, to draw behind the curve.
%   Parent        The axes to draw into.
%   Moments, Samples, Seed   As in PDF.
%
%   See also TensorRecoveryModel/pdf.

options = sampleOptions(varargin, 'Moments', [], 'Lower', [], 'Upper', [], 'Histogram', [], 'Parent', []);
[output, name] = oneOutput(model, options.Output);
limits = [finiteValues(options.Lower, 'Lower'); finiteValues(options.Upper, 'Upper')];
runs = finiteValues(options.Histogram, 'Histogram');
bulk = query(model, 'quantile', output, options, [2e-4, 1 - 2e-4]);
if bulk(1) == bulk(2)
    error('tensorrecovery:constantOutput', '%s does not vary, so it has no density.', name);
end
span = [min([bulk; limits; runs]), max([bulk; limits; runs])];
span = span + [-0.04, 0.04] * diff(span);
% The bulk gets points of its own, since a far limit can squeeze it.
values = unique([linspace(span(1), span(2), 100), linspace(bulk(1), bulk(2), 300)]);
densities = query(model, 'pdf', output, options, values);
[edges, heights] = binned(runs);
top = 1.08 * max([densities; heights]);
[xUnit, xLabel] = axisUnit(diff(span), name);
[yUnit, yLabel] = axisUnit(top, 'Probability density');

ax = plotAxes(options.Parent);
restorer = holdDuringCall(ax); %#ok<NASGU>
colors = palette();
frameAxes(ax, span / xUnit, top / yUnit);
drawHistogram(ax, edges / xUnit, heights / yUnit, colors.light);
curve = plot(ax, values / xUnit, densities / yUnit, 'Color', colors.main, 'LineWidth', 2);
for k = 1:numel(limits)
    plot(ax, limits([k, k]) / xUnit, get(ax, 'YLim'), '--', 'Color', colors.limit, 'LineWidth', 1.5);
end
xlabel(ax, xLabel, 'Interpreter', 'none');
ylabel(ax, yLabel);
varargout = repmat({curve}, 1, nargout);
end

function values = finiteValues(values, name)
if ~isnumeric(values) || ~isreal(values)
    error('tensorrecovery:wrongType', '%s must be real numbers.', name);
end
values = full(double(values(:)));
values = reshape(values(isfinite(values)), [], 1);
end

function [edges, heights] = binned(runs)
edges = [];
heights = [];
if ~isempty(runs) && min(runs) < max(runs)
    bins = min(60, ceil(2 * numel(runs)^(1 / 3)));
    width = (max(runs) - min(runs)) / bins;
    edges = min(runs) + width * (0:bins);
    heights = accumarray(min(bins, 1 + floor((runs - min(runs)) / width)), 1, [bins, 1]) / (numel(runs) * width);
end
end

% Held axes keep room for what they already show.
function frameAxes(ax, span, top)
if ~isempty(get(ax, 'Children'))
    span = [min([span, get(ax, 'XLim')]), max([span, get(ax, 'XLim')])];
    top = max([top, get(ax, 'YLim')]);
end
set(ax, 'XLim', span, 'YLim', [0, top]);
end

function drawHistogram(ax, edges, heights, color)
if ~isempty(heights)
    left = edges(1:end - 1);
    right = edges(2:end);
    patch('XData', [left; left; right; right], 'YData', [0; 1; 1; 0] * heights', 'FaceColor', color, ...
          'EdgeColor', 'w', 'Parent', ax);
end
end
