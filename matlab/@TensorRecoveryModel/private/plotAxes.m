function ax = plotAxes(parent)
%PLOTAXES The axes for a new plot: the option Parent, or else the current ones.

if isempty(parent)
    ax = newplot();
elseif isscalar(parent) && (isnumeric(parent) || isobject(parent)) && isgraphics(parent, 'axes')
    ax = newplot(parent);
else
    error('tensorrecovery:wrongType', 'Parent must be one axes.');
end
end
