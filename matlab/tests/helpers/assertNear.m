function assertNear(actual, expected, tolerance)
%ASSERTNEAR The sizes are equal, and no element is off by more than the tolerance.

assert(isequal(size(actual), size(expected)), 'The size is %s, not %s.', mat2str(size(actual)), ...
       mat2str(size(expected)));
assert(all(abs(actual(:) - expected(:)) <= tolerance(:)), 'Off by %g: %s is not %s.', ...
       max(abs(actual(:) - expected(:))), mat2str(actual(1:min(end, 8)), 6), mat2str(expected(1:min(end, 8)), 6));
end
