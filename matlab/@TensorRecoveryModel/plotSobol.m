function varargout = plotSobol(model, varargin)
%PLOTSOBOL Plot the Sobol indices of the inputs that matter most.
%   plotSobol(MODEL) draws into the current axes. Each bar is an input's total index, and its dark part
%   the first-order one. H = plotSobol(...) returns the two patches, total and first-order.
%
%   Options:
%   Output      The output, which a model of several needs.
%   Count       The most bars; 15 by default.
%   Groups      As in SOBOL, for a bar for each group.
%   GroupNames  A name for each group.
%   Parent      The axes to draw into.
%
%   See also TensorRecoveryModel/sobol.

options = tensorrecovery.internal.options(varargin, 'Output', [], 'Count', 15, 'Groups', [], 'GroupNames', [], ...
                                          'Parent', []);
[output, name] = oneOutput(model, options.Output);
if ~isnumeric(options.Count) || ~isscalar(options.Count) || ~isreal(options.Count) || ~(options.Count >= 1)
    error('tensorrecovery:invalidArgument', 'Count must be one number, at least 1.');
end
[first, total] = sobol(model, 'Output', output, 'Groups', options.Groups);
labels = barLabels(model, options, numel(total));
[~, order] = sort(total, 'descend');
shown = order(1:min(end, floor(double(options.Count))));

ax = plotAxes(options.Parent);
restorer = holdDuringCall(ax); %#ok<NASGU>
colors = palette();
bars = [drawBars(ax, total(shown), colors.light), drawBars(ax, first(shown), colors.main)];
% The limits leave room for the figures and the legend.
set(ax, 'YDir', 'reverse', 'YLim', [0.4, 1.2 * numel(shown) + 0.6], 'XLim', [0, max(1.3 * max(total), 0.01)], ...
    'TickLength', [0, 0], 'TickLabelInterpreter', 'none', 'YTick', 1:numel(shown), ...
    'YTickLabel', tickLabels(ax, labels(shown)));
for row = 1:numel(shown)
    text(total(shown(row)) + 0.02 * max(total), row, sprintf('%.3f', total(shown(row))), 'Parent', ax);
end
xlabel(ax, ['Share of the variance of ' plainLabel(name)], 'Interpreter', 'none');
if numel(shown) < numel(total)
    title(ax, sprintf('The largest %d of %d', numel(shown), numel(total)));
end
legend(ax, bars, {'Total', 'First order'}, 'Location', 'southeast');
varargout = repmat({bars}, 1, nargout);
end

function labels = barLabels(model, options, count)
labels = options.GroupNames;
if isempty(options.Groups) && isempty(labels)
    labels = property(model, 'InputNames');
elseif isempty(labels)
    labels = arrayfun(@(k) sprintf('Group %d', k), 1:count, 'UniformOutput', false);
elseif (iscellstr(labels) || isa(labels, 'string')) && numel(labels) == count
    labels = cellstr(labels);
else
    error('tensorrecovery:wrongShape', 'GroupNames must be a cell array with a name for each group (%d).', count);
end
end

function labels = tickLabels(ax, names)
labels = cellfun(@plainLabel, names, 'UniformOutput', false);
if tensorrecovery.internal.isOctave() && strcmp(graphics_toolkit(ancestor(ax, 'figure')), 'gnuplot')
    % It reads tick labels as markup, whatever their interpreter.
    for mark = '_^{}@&~'
        labels = strrep(labels, mark, ['\\' mark]);
    end
end
end

function bars = drawBars(ax, lengths, color)
rows = 1:numel(lengths);
bars = patch('XData', [0; 1; 1; 0] * lengths', 'YData', [rows - 0.35; rows - 0.35; rows + 0.35; rows + 0.35], ...
             'FaceColor', color, 'EdgeColor', 'none', 'Parent', ax);
end
