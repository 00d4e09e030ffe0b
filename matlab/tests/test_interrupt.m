function tests = test_interrupt()
% These send SIGINT, as Ctrl-C does, to a second Octave at its prompt. MATLAB has no such prompt to start.
tests = {};
if tensorrecovery.internal.isOctave()
    tests = localfunctions();
end
end

function testCtrlCStopsAFit()
assertStops('model = tensorrecovery.fit(inputs, X, rough(X));', '0');
end

function testCtrlCStopsThePapersSolver()
assertStops('model = tensorrecovery.fit(inputs, X, rough(X), ''Method'', ''paper'');', '0');
end

function testCtrlCStopsAStudyAndKeepsItsRuns()
assertStops('model = tensorrecovery.fitFunction(inputs, rough, 900, ''FirstBatch'', 800, ''Vectorized'', true);', ...
            '1', 'size(runs(tensorrecovery.lastStudy()), 1) == 800');
end

function assertStops(slowCall, openJobs, check)
if nargin < 3
    check = 'true';
end
flags = {'--norc', '--no-history', '--quiet', '--interactive', '--no-line-editing', ...
         '--path', fileparts(which('build_tensorrecovery'))};
[keys, screen, child] = popen2(fullfile(OCTAVE_HOME(), 'bin', 'octave-cli'), flags);
stopper = onCleanup(@() stop(child, keys, screen));
enter(keys, ['inputs = tensorrecovery.inputs(100, ''normal'', ''Mean'', 0, ''SD'', 1);', ...
             'X = tensorrecovery.design(inputs, 800, ''Design'', ''random'');', ...
             'rough = @(X) sin(X(:, 1:50)) + X(:, 2:51) .* X(:, 3:52) + sum(X, 2);', ...
             'disp(''started''); fflush(stdout); ', slowCall]);
awaitLine(screen, 'started');
started = workedSeconds(child);
waited = tic();
while workedSeconds(child) < started + 1
    assert(toc(waited) < 60, 'The fit ended before it could be stopped.');
    pause(0.05);
end

enter(keys, sprintf('disp([''prompt '' mat2str([~exist(''model''), %s == %s, %s])]); fflush(stdout);', ...
                    'tensorrecovery.internal.gateway(''jobs'')', openJobs, check));
pressed = workedSeconds(child);
kill(child, SIG().INT);
line = awaitLine(screen, 'prompt');
overrun = workedSeconds(child) - pressed;
assert(overrun < 1, 'The child worked for %.2f s after Ctrl-C.', overrun);
assert(mentions(line, '[true true true]'), 'Of [stopped, freed, kept], the child says: %s', line);
end

function enter(keys, line)
fprintf(keys, '%s\n', line);
fflush(keys);
end

function line = awaitLine(screen, word)
waited = tic();
line = '';
while isempty(regexp(line, [word '.*\n'], 'once'))
    assert(toc(waited) < 60, 'The child never said "%s".', word);
    pause(0.005);
    fclear(screen);
    line = [line, fread(screen, Inf, '*char')']; %#ok<AGROW>
end
end

% Processor time, which a busy machine does not stretch.
function seconds = workedSeconds(child)
fields = strsplit(fileread(sprintf('/proc/%d/stat', child)));
seconds = str2double(fields{14}) / 100;
end

function stop(child, keys, screen)
kill(child, SIG().KILL);
waitpid(child);
fclose(keys);
fclose(screen);
end
