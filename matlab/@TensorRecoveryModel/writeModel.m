function writeModel(model, file)
%WRITEMODEL Write a file that the command-line tool, C, C++ and later releases can read.
%   writeModel(MODEL, FILE) writes the whole file, or leaves an older one alone.
%
%   See also tensorrecovery.readModel.

tensorrecovery.internal.require(nargin, 2, 'writeModel(model, file)');
file = tensorrecovery.internal.text(file, 'file');
query(model, 'outputs');
if isfolder(file)
    error('tensorrecovery:cannotWrite', 'Cannot write %s: it is a folder.', file);
end
[~, suffix] = fileparts(tempname());
draft = [file '.' suffix];
remover = onCleanup(@() remove(draft));
[done, reason] = writeBytes(draft, model.Bytes);
if done
    [done, reason] = move(draft, file);
end
if ~done
    error('tensorrecovery:cannotWrite', 'Cannot write %s: %s.', file, reason);
end
end

function [done, reason] = writeBytes(file, bytes)
[stream, reason] = fopen(file, 'w');
done = stream >= 0;
if done
    fwrite(stream, bytes, 'uint8');
    fclose(stream);
    % Octave reports no failure of a buffered write, so only the file can tell.
    stream = fopen(file, 'r');
    done = isequal(fread(stream, Inf, '*uint8'), bytes);
    fclose(stream);
    reason = 'the disk took only a part of it';
end
end

% Octave's movefile and delete treat a name as a pattern, and the first hands it to a shell.
function [done, reason] = move(from, to)
if tensorrecovery.internal.isOctave()
    [status, reason] = rename(from, to);
    done = status == 0;
else
    [done, reason] = movefile(from, to, 'f');
end
end

function remove(file)
if ~isfile(file)
    return
elseif tensorrecovery.internal.isOctave()
    unlink(file);
else
    delete(file);
end
end
