function tests = test_saving()
% Octave's "clear all" would remove the local functions.
mlock();
tests = localfunctions();
end

function testSurvivesSaveClearAllAndLoad()
[folder, remover] = scratchFolder(); %#ok<ASGLU>
for format = {{}, {'-v7'}}
    saveClearAndLoad(fullfile(folder, 'model.mat'), format{1});
end
end

function saveClearAndLoad(file, format)
[model, X] = knownModel();
before = predict(model, X); %#ok<NASGU>
nested = struct('models', {{model}}); %#ok<NASGU>
save(file, format{:}, 'model', 'nested', 'X', 'before');
% The name of the file must outlive the variables.
setenv('TENSORRECOVERY_TEST_FILE', file);
clear all %#ok<CLALL>
saved = load(getenv('TENSORRECOVERY_TEST_FILE'));
assert(isequal(predict(saved.model, saved.X), saved.before));
assert(isequal(saved.nested.models{1}.OutputNames, {'sum', 'mixed'}));
end

% Never write this file anew: it stands for the MAT-files that users have kept.
function testOpensAMatFileOfTheFirstRelease()
saved = load(fullfile(fileparts(mfilename('fullpath')), 'release_0_1.mat'));
assertNear(predict(saved.model, saved.X), saved.predicted, 1e-10);
assert(isequal(saved.model.OutputNames, {'sum', 'mixed'}));
end

function testFileHoldsTheModelsBytes()
[folder, remover] = scratchFolder(); %#ok<ASGLU>
model = knownModel();
file = fullfile(folder, 'a $name [with] "marks".trm');
writeModel(model, file);
model.writeModel(file);
assert(isequal(tensorrecovery.readModel(file), model) && isequal(TensorRecoveryModel(model.Bytes), model));
assert(numel(dir(folder)) == 3, 'A draft was left behind.');
assertFails('cannotWrite', 'folder', @() writeModel(model, folder));
assertFails('cannotWrite', 'missing', @() writeModel(model, fullfile(folder, 'missing', 'a.trm')));
assertFails('cannotRead', 'missing.trm', @() tensorrecovery.readModel(fullfile(folder, 'missing.trm')));
empty = fullfile(folder, 'empty.trm');
fclose(fopen(empty, 'w'));
assertFails('corruptModel', 'empty.trm', @() tensorrecovery.readModel(empty));
end

function testDamagedBytesAreRefused()
model = knownModel();
bytes = model.Bytes;
assertFails('corruptModel', 'model', @() TensorRecoveryModel(bytes(1:end - 1)));
bytes(100) = bitxor(bytes(100), 1);
assertFails('corruptModel', 'model', @() TensorRecoveryModel(bytes));
end

function testNamesInAnyScriptComeBack()
name = native2unicode(uint8([206 148 86 32 37 115 32 240 159 148 140]), 'UTF-8');
[~, X, Y] = knownModel();
inputs = standardNormals({name, 'b', 'c'});
model = tensorrecovery.fit(inputs, X, Y(:, 1), 'OutputNames', [name '2']);
assert(strcmp(model.InputNames{1}, name) && strcmp(model.OutputNames{1}, [name '2']));
assert(mentions(evalc('disp(model)'), [name ' 0.36']));
assertFails('notFinite', name, @() predict(model, [NaN 0 0]));
if tensorrecovery.internal.isOctave()
    assertFails('invalidArgument', 'Unicode', @() standardNormals(char([181 65])));
end
end

function testAModelIsAValue()
model = knownModel();
assertFails('readOnly', 'read-only', @() subsasgn(model, substruct('.', 'Mean'), 1));
assertFails('invalidCall', 'Median', @() model.Median);
[~, X, Y] = knownModel();
for k = 1:2
    models(k) = tensorrecovery.fit(model.Inputs, X, k * Y(:, 1)); %#ok<AGROW>
end
assertNear([models(1).SD, models(end).SD], [5 10], 1e-3);
assertFails('wrongType', 'one model', @() predict(models, X));
for name = fieldnames(model)'
    assert(~isempty(model.(name{1})) || strcmp(name{1}, 'Correlation'));
end
end
