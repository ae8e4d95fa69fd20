"""What each program writes. Names are without case, punctuation and unit; an earlier one wins."""

from typing import NamedTuple

ANIMALS = """individuallocalidentifier individual individuals animal animalname ind bird fish
    subject track taglocalidentifier tag deployment collar device ptt id name particle trajectory"""
TIMES = """timestamp datetime acquisitiontime fixtime gpstime studylocaltimestamp time timeofday
    date t seconds frame slice"""
IN_DEGREES = """locationlong/locationlat longitude/latitude decimallongitude/decimallatitude
    gpslongitude/gpslatitude lon/lat long/lat lng/lat"""
PROJECTED = """x/y easting/northing utmeasting/utmnorthing utmx/utmy utme/utmn east/north
    xcoord/ycoord xpos/ypos posx/posy positionx/positiony xcenter/ycenter xcentre/ycentre"""
OUTLIERS = "manuallymarkedoutlier algorithmmarkedoutlier importmarkedoutlier outlier"


class Profile(NamedTuple):
    """The defaults are for a plain table. In any file, an empty cell, NA, - and inf are missing."""

    signs: str = ""  # the columns by which the program is recognised
    animal: str = ANIMALS
    time: str = TIMES
    position: str = f"{IN_DEGREES} {PROJECTED}"  # empty for body parts, of which the user names one
    missing: float | None = None  # is written for both x and y
    marks: str = f"{OUTLIERS} missing"  # flags that reject a fix
    unsure: str = "likelihood confidence score"  # the column that says how sure a fix is
    least: float = 0.6  # of that column, in a fix that is kept


PLAIN = Profile()
PROFILES = {
    "Movebank": Profile("locationlong locationlat", marks=OUTLIERS, unsure=""),
    "TrackMate": Profile("trackid positionx frame", "trackid", "frame", "positionx/positiony"),
    "ImageJ": Profile("trackn slicen", "trackn", "slicen", "x/y"),
    "trackpy": Profile("particle frame mass", "particle", "frame", "x/y"),
    "DeepLabCut": Profile("coords", "", "coords", "", missing=-1, unsure="likelihood"),
    "SLEAP": Profile("frameidx instancescore", "track", "frameidx", "", unsure="score", least=0.2),
    "TRex": Profile("xwcentroid", ANIMALS, "time frame", "xwcentroid/ywcentroid", marks="missing"),
    "EthoVision": Profile("trialtime xcenter", ANIMALS, "trialtime", "xcenter/ycenter"),
    "GPX": Profile("trk trkseg", "trk", "time", "lon/lat"),
}
