function [unit, label] = axisUnit(extent, name)
%AXISUNIT The unit to draw an axis of this extent in, and its label.
%   Octave keeps widening an axis that spans less than 1.5e-8, so there such values are scaled.

unit = 1;
label = plainLabel(name);
if tensorrecovery.internal.isOctave() && extent > 0 && extent < 1e-7
    unit = 1000^floor(log10(extent) / 3);
    label = sprintf('%s / %g', label, unit);
end
end
