"""Made-up tracks in the layouts that other tools write."""

import numpy as np
import pytest

from spiraldrift.errors import FileFormatError, SpiralDriftWarning
from spiraldrift.files.tip_files import read_tips
from spiraldrift.tracks.fitting import fit_drift

T = 0.25 * np.arange(80)
Z = np.round(40 + 30j + (0.03 + 0.04j) * T + 5 * np.exp(-1.2j * T), 6)


def body(pattern):
    rows = enumerate(zip(T, Z, strict=True))
    return "".join(
        pattern.format(k=k, n=k + 1, s=25 * k, t=t, x=z.real, y=z.imag) + "\n" for k, (t, z) in rows
    )


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="tips.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_tips(tmp_path / name, **options)

    return write_and_read


def assert_is_the_track(tips, start=0.0):
    np.testing.assert_allclose(tips.t, start + T, atol=1e-9)
    np.testing.assert_allclose(tips.x + 1j * tips.y, Z, atol=1e-5)


TRACKMATE = (
    "LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME,MEAN_INTENSITY_CH1\n"
    "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Mean intensity ch1\n"
    "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Mean ch1\n"
    ",,,(quality),(micron),(micron),(micron),(sec),,(counts)\n"
)
SPOTS = body("ID{k},{k},0,8.5,{x},{y},0.0,{t},{k},90")
MANUAL = " \tTrack n°\tSlice n°\tX\tY\tDistance\tVelocity\tPixel Value\n" + body(
    "{n}\t1\t{k}\t{x}\t{y}\t-1\t-1\t9"
)
FINITEWAVE = "x,y,time,step\n" + body("{x},{y},{t},{s}")
CARP = f"## Format x y z # kind, element\n{len(T)}\n" + body("# {t}\n1\n{x} {y} 0 # 0 {k}")
ANGLES = "1.000000 0.250000 0.731689"
SUMMARY = "".join(f"{81 + k},{word},40,30,20.5\n" for k, word in enumerate(["Mean", "SD", "Min", "Max"]))
FRAMES, NODES = {"dt": 0.25}, {"dt": 0.01, "dx": 1}

EXPORTS = {
    "TrackMate": (TRACKMATE + SPOTS, {}),
    "TrackMate, out of order": (TRACKMATE + "".join(sorted(SPOTS.splitlines(keepends=True))), {}),
    "TrackMate, by key": (TRACKMATE + SPOTS, {"columns": ("FRAME", "POSITION_X", "POSITION_Y"), **FRAMES}),
    "TrackMate, by name": (TRACKMATE + SPOTS, {"columns": ("T", "X", "Y")}),
    "TrackMate, by number": (TRACKMATE + SPOTS, {"columns": (7, 4, 5)}),
    "TrackMate, uncalibrated": (TRACKMATE + body("ID{k},{k},0,8,{x},{y},0.0,{k}.0,{k},9"), FRAMES),
    "TrackMate, with no interval": (TRACKMATE + body("ID{k},{k},0,8,{x},{y},0.0,0.0,{k},9"), FRAMES),
    "TrackMate, with no tracks": (TRACKMATE + body("ID{k},{k},,8,{x},{y},0.0,{t},{k},9"), {}),
    "Manual Tracking": (MANUAL.encode("cp1252"), FRAMES),
    "Manual Tracking, from a Mac": (MANUAL.encode("mac_roman"), FRAMES),
    "Manual Tracking, by name": (MANUAL, {"columns": ("Slice n°", "X", "Y", "Track n°"), **FRAMES}),
    "MTrackJ": ("Nr,TID,PID,x [mm],y [mm],t [sec],D2P [mm]\n" + body("{n},1,{n},{x},{y},{t},NA"), {}),
    "MOSAIC": (" ,Trajectory,Frame,x,y,z,m0\n" + body("{n},1,{k},{x},{y},0,3"), FRAMES),
    "ImageJ results": (
        " \tMean\tX\tY\tCh\tSlice\n" + body("{n}\t120\t{x}\t{y}\t1\t{k}"),
        {"dx": 1, **FRAMES},
    ),
    "ImageJ hyperstack": (" ,X,Y,XM,YM,Slice,Frame\n" + body("{n},{x},{y},1,2,1,{k}"), FRAMES),
    "ImageJ stack of slices": (" ,XM,YM,Slice,Frame\n" + body("{n},{x},{y},{k},1"), FRAMES),
    "ImageJ summarised": (" ,Label,X,Y,Slice\n" + body("{n},a.tif,{x},{y},{k}") + SUMMARY, FRAMES),
    "trackpy": (",y,x,mass,size,ecc,ep,frame,particle\n" + body("{k},{y},{x},9,2,0.1,,{k},0"), FRAMES),
    "trackpy, filtered": ("frame,y,x,mass,frame,particle\n" + body("{k},{y},{x},9,{k},3.0"), FRAMES),
    "Finitewave": (FINITEWAVE, {}),
    "Finitewave, with its step": (FINITEWAVE, {"dt": 0.01}),
    "named frames": ("time,frame,x,y\n" + body("{t},{k}.tif,{x},{y}"), {}),
    "openCARP": (CARP, {"name": "ps.pts_t"}),
    "openCARP, renamed": (CARP, {}),
    "openCARP, with no times": (f"{len(T)}\n" + body("1\n{x} {y} 0"), FRAMES),
    "BeatBox, with its names": ("# step x y phi psi cosangle\n" + body("{s} {x} {y} " + ANGLES), NODES),
    "BeatBox, one section of 3D": (body("{s} {x} {y} 4.000000 " + ANGLES + " \t\t"), NODES),
    "BeatBox, stamped by section": (body("{s} \t{s} {x} {y} 4.000000 " + ANGLES + " \t{s} \t"), NODES),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_read(read, name):
    content, options = EXPORTS[name]
    assert_is_the_track(read(content, **options))


EXPLAINED = {
    "TrackMate's XML.*Spots table": ('<?xml version="1.0"?>\n<Tracks nTracks="1">\n', {}),
    "table of edges": ("LABEL,TRACK_ID,SPOT_SOURCE_ID,EDGE_TIME\n" + body("a,0,{k},{t}"), {}),
    "table of tracks": ("LABEL,TRACK_ID,NUMBER_SPOTS,TRACK_X_LOCATION\na,0,80,4.5\n", {}),
    "MTrackJ": ("MTrackJ 1.5.1 Data File\nPoint 1 2.0 3.0 1.0 1.0 1.0\n", {}),
    "openCARP IGB.*igbfilament": (b"x:100 y:1 z:1 t:5 type:float".ljust(1024) + bytes(40), {}),
    "openCARP mesh": (f"{len(T)}\n" + body("{t} {x} {y}"), {"name": "slab.pts"}),
    "openCARP file whose frames have no times": (f"{len(T)}\n" + body("1\n{x} {y} 0"), {}),
    "promises 1 points": (CARP[: CARP.rindex(" 0 #")], {}),
    "under 'Slice n°'. Give dt": (MANUAL, {}),
    "'# x y z' does not name": ("# x y z\n" + body("{t} {x} {y}"), {}),
    "does not name t": (" \tMean\tX\tY\tMin\tMax\n" + body("{n}\t12\t{x}\t1\t1\t0"), NODES),
    "6 columns and no header": (body("{n} 120 {x} {y} 1 {k}"), NODES),
    "line 3: t is missing": ("t,x,y\n0,1,2\n#DIV/0!,1.5,2.5\n2,2,3\n", {}),
    "line 2: t is missing": ("0 1 2\n#N/A 1.5 2.5\n2 2 3\n", {}),
    "line 2: x is missing": ("0 1 2\n1 #WERT! 2.5\n2 2 3\n", {}),
}


@pytest.mark.parametrize("message", EXPLAINED)
def test_the_rest_are_explained(read, message):
    content, options = EXPLAINED[message]
    with pytest.raises(FileFormatError, match=message):
        read(content, **options)


def test_a_spreadsheets_error_in_a_spare_column_loses_no_row(read):
    assert_is_the_track(read("speed,t,x,y\n" + body("#DIV/0!,{t},{x},{y}") + "#### 1 end\n#TODO! check 2\n"))


def test_dt_beside_times_and_steps(read):
    with pytest.warns(SpiralDriftWarning, match=r"multiplies 'time'.*columns=\('step', 'x', 'y'\)"):
        assert read(FINITEWAVE, dt=1e-3).t == pytest.approx(1e-3 * T)
    assert read(FINITEWAVE, dt=1e-3, columns=("step", "x", "y")).t == pytest.approx(0.1 * T)
    assert read(FINITEWAVE, dt=1e-3, columns=("time", "x", "y")).t == pytest.approx(1e-3 * T)


def test_spots_in_no_track_are_left_out(read):
    with pytest.warns(SpiralDriftWarning, match="600 rows belong to no track, the first in line 5"):
        assert_is_the_track(read(TRACKMATE + 600 * "ID1,1,,8,3.5,4.5,0.0,0.0,0,9\n" + SPOTS))


def test_a_track_that_splits(read):
    with pytest.warns(SpiralDriftWarning, match="track 0 has two tips at t = 1"):
        assert_is_the_track(read(TRACKMATE + SPOTS + "ID1,1,0,8,3.5,4.5,0.0,1.0,4,9\n").tracks()[0])


def test_chosen_columns_keep_the_tracks_apart(read):
    rows = "0,1,1,7\n1,2,2,7\n2,9,9,8\n"
    assert read("sec,x,y,particle\n" + rows, columns=("sec", "x", "y")).track.tolist() == [7, 7, 8]
    assert read(rows, columns=(0, 1, 2, None, 3)).track.tolist() == [7, 7, 8]


def test_the_advice_on_names_works(read):
    assert_is_the_track(read("t,x,y,X\n" + body("{t},{x},{y},1"), columns=("t", "x", "y")))
    assert_is_the_track(read("a,b,c\ns,mm,mm\n" + body("{t},{x},{y}"), columns=("a", "b", "c")))
    assert_is_the_track(read("y x t z\n" + body("{t} {x} {y}"), columns=(0, 1, 2)))
    assert_is_the_track(read(" ,Area,X,Y\n" + body("{n},0,{x},{y}"), columns=(0, "X", "Y"), dt=0.25), 0.25)


def table(*columns):
    return "time,x,y,z\n" + "".join(",".join(map(str, row)) + "\n" for row in np.column_stack(columns))


@pytest.mark.parametrize("tilt", [0.3, 1.2, np.pi / 2])
def test_a_tilted_sheet_is_read_in_its_plane(read, tilt):
    with pytest.warns(SpiralDriftWarning, match="z varies.*in one plane"):
        assert_is_the_track(read(table(T, Z.real, np.cos(tilt) * Z.imag, np.sin(tilt) * Z.imag)))


def test_a_curved_surface_is_reported(read):
    with pytest.warns(SpiralDriftWarning, match="z varies.*in no plane"):
        assert_is_the_track(read(table(T, Z.real, Z.imag, (Z.real - 40) ** 2 / 9)))


def test_a_filament_has_a_track_in_each_layer(read):
    t, layer = np.repeat(T, 25), np.tile(np.arange(25), len(T))
    z = (0.03 + 0.04j) * t + 5 * np.exp(-1.2j * t + 0.25j * layer)
    with pytest.warns(SpiralDriftWarning, match="25 layers of z"):
        tips = read(table(t, z.real, z.imag, layer))
    assert tips.track.tolist() == layer.tolist()
    fit = fit_drift(tips.tracks()[7])
    assert (fit.velocity, fit.omega) == pytest.approx((0.03 + 0.04j, 1.2))


def test_opencarp_frames_with_none_or_several(read):
    tips = read("3\n# 0\n0\n# 2\n2\n1 2 0\n50 60 0\n# 4\n1\n1.5 2 0\n", name="a.pts_t", dx=2)
    assert (tips.t.tolist(), tips.x.tolist(), tips.track.tolist()) == ([2, 2, 4], [2, 100, 3], [0, 1, 0])
    with pytest.warns(SpiralDriftWarning, match="promises 80 frames but has 79"):
        read(CARP[: CARP.rindex("# 19.75")])
