function answer = mentions(text, words)
%MENTIONS Whether the words stand in the text. Octave 7 has no CONTAINS.

answer = ~isempty(strfind(text, words)); %#ok<STREMP>
end
