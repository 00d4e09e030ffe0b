function finishFit(job, progress)
%FINISHFIT Do the fitting that is due, in slices between which the host can act on Ctrl-C.

done = false;
while ~done
    slice = tensorrecovery.internal.gateway('advance', job);
    done = slice.done;
    if ~isempty(progress)
        progress(slice.progress);
    end
    if ~done
        % MATLAB's desktop may notice Ctrl-C only in such a call.
        pause(0);
    end
end
end
