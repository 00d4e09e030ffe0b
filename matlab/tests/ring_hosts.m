function ring_hosts(data, folder)
%RING_HOSTS Compare Octave with the other hosts on the ring oscillator, whose files are in DATA.
%   FOLDER holds the predictions of the others, as c.csv, cpp.csv and tool.csv, and the tool's model, as
%   tool.trm. This adds octave.trm, for the tool to read.

% The numbers are read as text, since Octave's textscan does not round them correctly.
columns = textscan(fileread(fullfile(data, 'params.csv')), '%s %*s %s %s %*s %*s', 'Delimiter', ',', ...
                   'HeaderLines', 1);
inputs = tensorrecovery.inputs(columns{1}, 'normal', 'Mean', str2double(columns{2}), 'SD', str2double(columns{3}));
training = readNumbers(fullfile(data, 'train.csv'));
test = readNumbers(fullfile(data, 'test.csv'));
isInput = 1:size(training, 2) <= numel(inputs);
warning('off', 'tensorrecovery:gridOnly');
model = tensorrecovery.fit(inputs, training(:, isInput), training(:, ~isInput), ...
                           'OutputNames', {'frequency', 'power'});
writeModel(model, fullfile(folder, 'octave.trm'));

predicted = predict(model, test(:, isInput));
assert(all(std(predicted - test(:, ~isInput)) < 0.2 * std(test(:, ~isInput))), 'The model misses the test rows.');
for host = {'c', 'cpp', 'tool'}
    assert(isequal(readNumbers(fullfile(folder, [host{1} '.csv'])), predicted), 'Octave and %s differ.', host{1});
end
fromTool = tensorrecovery.readModel(fullfile(folder, 'tool.trm'));
assert(isequal(predict(fromTool, test(:, isInput)), predicted), 'The tool''s model predicts otherwise in Octave.');
assert(isequal([fromTool.InputNames, fromTool.OutputNames], [model.InputNames, model.OutputNames]));
fprintf('C, C++, the tool and Octave agree on all %d predictions, to the last bit.\n', numel(predicted));
end

function values = readNumbers(file)
values = dlmread(file, ',', 1, 0);
end
