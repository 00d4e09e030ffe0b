function study = unfinishedStudy(replacement)
%UNFINISHEDSTUDY Keep, or return, the study that fitFunction is working on. "clear all" spares it.

persistent kept
if nargin == 0
    study = kept;
    return
end
kept = replacement;
if isempty(kept)
    munlock();
else
    mlock();
end
end
