function varargout = plotFit(model, varargin)
%PLOTFIT Plot held-out predictions against the simulated values.
%   plotFit(MODEL) draws into the current axes. H = plotFit(...) returns the markers.
%
%   Options: Output, which a model of several outputs needs; Parent, the axes to draw into.
%
%   See also TensorRecoveryModel/heldOut.

options = tensorrecovery.internal.options(varargin, 'Output', [], 'Parent', []);
[output, name] = oneOutput(model, options.Output);
[predicted, simulated] = heldOut(model, 'Output', output);
errors = property(model, 'Error');
span = [min([predicted; simulated]), max([predicted; simulated])];
[unit, label] = axisUnit(diff(span), name);

ax = plotAxes(options.Parent);
restorer = holdDuringCall(ax); %#ok<NASGU>
colors = palette();
plot(ax, span / unit, span / unit, 'Color', colors.light, 'LineWidth', 2);
markers = plot(ax, simulated / unit, predicted / unit, 'o', 'Color', colors.main, 'MarkerSize', 4);
xlabel(ax, ['Simulated ' label], 'Interpreter', 'none');
ylabel(ax, 'Predicted without that run');
title(ax, sprintf('Error over standard deviation: %.2g', errors(output)));
varargout = repmat({markers}, 1, nargout);
end
