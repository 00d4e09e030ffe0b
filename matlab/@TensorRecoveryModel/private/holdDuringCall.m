function restorer = holdDuringCall(ax)
%HOLDDURINGCALL Let plots add to the axes until RESTORER goes out of scope.

before = get(ax, 'NextPlot');
set(ax, 'NextPlot', 'add', 'Box', 'on');
restorer = onCleanup(@() set(ax, 'NextPlot', before));
end
