function varargout = subsref(model, index)
%SUBSREF Read a property, or call a method, with a dot.

rest = index(2:end);
if strcmp(index(1).type, '()')
    varargout = {model(index(1).subs{:})};
elseif ~strcmp(index(1).type, '.')
    error('tensorrecovery:invalidCall', 'A model cannot be indexed with braces.');
elseif any(strcmp(index(1).subs, fieldnames(model)))
    varargout = {property(model, index(1).subs)};
else
    [varargout, rest] = callMethod(model, index(1).subs, rest, nargout);
end
if ~isempty(rest)
    varargout = {subsref(varargout{1}, rest)};
end
end

function [results, rest] = callMethod(model, name, rest, count)
if ~any(strcmp(name, methods('TensorRecoveryModel')))
    error('tensorrecovery:invalidCall', 'A model has no property or method ''%s''. See help TensorRecoveryModel.', ...
          name);
end
given = {};
if ~isempty(rest) && strcmp(rest(1).type, '()')
    given = rest(1).subs;
    rest = rest(2:end);
end
if ~isempty(rest)
    count = 1;
elseif any(strcmp(name, {'writeModel', 'disp', 'display'}))
    % After a dot, Octave always asks for exactly one result.
    count = 0;
end
results = {};
[results{1:count}] = feval(name, model, given{:});
end
