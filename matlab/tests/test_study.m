function tests = test_study()
% Octave's "clear all" would remove the local functions.
mlock();
tests = localfunctions();
end

function y = smooth(x)
y = [exp(0.2 * x(:, 1)) + x(:, 2), x(:, 1) + 0.2 * x(:, 1) .* x(:, 2)];
end

function y = failsOnCall(x, calls, failing, failure)
calls('count') = calls('count') + 1;
if any(calls('count') == failing)
    y = failure();
else
    y = smooth(x);
end
end

function testOneCallStopsAtItsTarget()
[model, X, Y] = tensorrecovery.fitFunction(standardNormals(2), @(x) smooth(x)', 200);
assert(size(X, 1) < 200 && isequal(Y, smooth(X)) && all(model.Error <= 0.02));
assertNear(model.Mean, [exp(0.02), 0], 0.01);
assertNear(model.SD, sqrt([1 + exp(0.08) - exp(0.04), 1.04]), 0.01);
assert(isempty(tensorrecovery.lastStudy()));
end

function testVectorizedCallsGiveTheSameModel()
fitWith = @(varargin) tensorrecovery.fitFunction(standardNormals(2), @smooth, 45, 'TargetError', 0, ...
                                                 'FirstBatch', 30, 'Batch', 10, varargin{:});
model = fitWith();
printed = evalc('other = fitWith(''Vectorized'', true, ''Verbose'', true, ''OutputNames'', {''y1'', ''y2''});');
assert(isequal(model, other) && isequal(model.Runs, [45 45]));
assert(isequal(str2double(regexp(printed, '\d+(?= runs, error)', 'match')), [30 40 45]));
end

function testRunsMayFailBeforeTheOutputsAreKnown()
calls = containers.Map('count', 0);
[model, X, Y] = tensorrecovery.fitFunction(standardNormals(2), @(x) failsOnCall(x, calls, [1 2 9], @() NaN), 30);
assert(calls('count') == 30 && isequal(model.FailedRuns, [3 3]));
good = setdiff(1:30, [1 2 9]);
assert(isequal(Y(good, :), smooth(X(good, :))));
end

function testAnErrorLosesNoRun()
calls = containers.Map('count', 0);
fun = @(x) failsOnCall(x, calls, 35, @() error('tensorrecovery:licence', 'no licence'));
fitWith = @(fun) tensorrecovery.fitFunction(standardNormals(2), fun, 40, 'TargetError', 0);
assertFails('licence', 'no licence', @() fitWith(fun));
study = tensorrecovery.lastStudy();
assert(size(runs(study), 1) == 34);
assert(isequal(simulate(study, fun), fitWith(@smooth)) && calls('count') == 41);
end

function y = clearsAll(x)
clear all %#ok<CLALL>
y = 1;
end

function testTheFunctionMayClearAll()
model = tensorrecovery.fitFunction(standardNormals(2), @(x) x(1) * clearsAll(x), 12);
assertNear([model.Runs, model.SD], [12, 1], 0.01);
end

function testAskAndTellInAnyOrder()
study = tensorrecovery.Study(standardNormals(2), 100, 'FirstBatch', 40, 'OutputNames', {'u', 'v'});
[X, ids] = study.ask(15);
assert(isequal(ids, (1:15)') && strcmp(study.State, 'asking') && isempty(study.Model));
[X(16:40, :), ids(16:40)] = ask(study);
assert(isempty(ask(study)) && strcmp(study.State, 'waiting'));
tell(study, ids(40:-1:4), smooth(X(40:-1:4, :)));
recall(study);
[again, lost] = ask(study, Inf);
assert(isequal(again, X(1:3, :)) && isequal(lost, (1:3)'));
assertFails('wrongShape', 'each output (2)', @() tell(study, 1, [1 2 3]));
assertFails('invalidArgument', 'ids(2)', @() tell(study, [1 0], zeros(2)));
tell(study, lost, smooth(again));
assert(isempty(ask(study)) && strcmp(study.State, 'target reached') && isequal(runs(study), X));
assert(mentions(evalc('disp(study)'), '40 of 100 runs'));
end

function testSuggestionsAreNewPoints()
[model, X] = knownModel();
next = suggest(model, X, 12);
assert(isequal(size(next), [12 3]) && size(unique([X; next], 'rows'), 1) == 92);
assert(isequal(next, suggest(model, X, 12)) && ~isequal(next, suggest(model, X, 12, 'Seed', 77)));
end
