function columns = eachOutput(model, choice, command, varargin)
%EACHOUTPUT The results of a command for the chosen outputs, side by side.

columns = arrayfun(@(output) query(model, command, output, varargin{:}), chosenOutputs(model, choice), ...
                   'UniformOutput', false);
columns = [columns{:}];
end
