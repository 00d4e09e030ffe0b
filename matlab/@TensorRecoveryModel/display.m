function display(model) %#ok<DISPLAY>
%DISPLAY Print a model under its variable's name. Without this, MATLAB would not call DISP.

name = inputname(1);
if ~isvarname(name)
    name = 'ans';
end
fprintf('%s =\n\n', name);
disp(model);
fprintf('\n');
end
