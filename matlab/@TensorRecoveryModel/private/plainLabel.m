function label = plainLabel(name)
%PLAINLABEL A user's name as text for a plot. Octave hands labels to gnuplot inside double quotes, where
%   a backquote would start a shell command.

label = name;
label(name == '`' | name == '"') = '''';
label(name == '\') = '/';
label(double(name) < 32) = ' ';
end
