function [folder, remover] = scratchFolder()
%SCRATCHFOLDER An empty folder that lasts as long as REMOVER.

folder = tempname();
mkdir(folder);
remover = onCleanup(@() remove(folder));
end

function remove(folder)
if tensorrecovery.internal.isOctave()
    confirm_recursive_rmdir(false, 'local');
end
rmdir(folder, 's');
end
