% SPDX-License-Identifier: GPL-3.0-or-later
% Octave 7.3 wrote samples.txt and samples.h5 with this script, so that the tests need no Octave.
save_header_format_string("# Created by Octave");
H = reshape((1:72) - 2i * (1:72), 3, 2, 12);
room.fc = 2.4e9;
room.name = "lab";
room.unused = [];
room.H = H(:, :, 1:4);
room.inner.G = H(:, :, 5);
hall.H = H(:, :, 6:9);
packets = squeeze(num2cell(H, [1 2]));
frames = struct("csi", {H(:, :, 1), H(:, :, 2)}, "rssi", {-50, -51});
last = H(:, :, 12);
save -text samples.txt room hall packets frames last
save -hdf5 samples.h5 room hall packets frames last
