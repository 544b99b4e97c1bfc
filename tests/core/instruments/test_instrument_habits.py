"""What controllers, terminals and surveyors put into real files, each on a few lines written here."""

import math

import pytest
from sightline_refraction.refraction_plugin.errors import InputError
from sightline_refraction.refraction_plugin.instruments import Format, detect

from support.raw_reading import holds, reader

NAN = math.nan
JOB = "<JOBFile><FieldBook>{}</FieldBook></JOBFile>"
STATION = '<StationRecord ID="s"><StationName>A</StationName><TheodoliteHeight>1.5</TheodoliteHeight></StationRecord>'
SDR = "00NMSDR20 V03-05        01-Jan-26 00:00 113111\n{}09F100010002100.0     91.0      10.0      \n"
RW5 = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\n"
RESECTION = RW5 + "OC,OP1\nLS,HI1.4,HR2\nSS,OP1,FP2,AR5,ZE91,SD50\nRS,PN1,CR10.3000,ZE89,SD40\nRS,PN2,CR70\n"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def sight(target, circle=0, stamp=""):
    readings = f"<HorizontalCircle>{circle}</HorizontalCircle><VerticalCircle>91</VerticalCircle>"
    return (
        f'<PointRecord TimeStamp="{stamp}"><Name>{target}</Name><StationID>s</StationID>'
        f"<Circle>{readings}<EDMDistance>1000</EDMDistance></Circle></PointRecord>"
    )


@pytest.mark.parametrize(("hours", "zone"), [(-1, "+01:00"), (3.5, "-03:30"), (0, "+00:00"), (99, ""), ("", "")])
def test_jobxml_times_get_the_zone_of_the_job(read, hours, zone):
    record = f"<TimeZoneRecord><HoursToUTC>{hours}</HoursToUTC></TimeZoneRecord>"
    sights = sight("B", stamp="2025-06-01T09:00:00") + sight("C", stamp="2025-06-01T09:05:00Z")
    raw = read(JOB.format(record + STATION + sights))
    holds(raw.pointings, time=["2025-06-01T09:00:00" + zone, "2025-06-01T09:05:00Z"])


def test_jobxml_ppm_is_added_where_the_job_has_no_switch_for_it(read):
    raw = read(JOB.format('<AtmosphereRecord ID="a"><PPM>20</PPM></AtmosphereRecord>' + STATION + sight("B")))
    holds(raw.pointings, slope_dist=[1000.02], atm_corr=[1])


def test_jobxml_rounds_with_another_zero_are_other_setups(read):
    def round_from(zero):
        return (
            "<BackBearingRecord><StationRecordID>s</StationRecordID><Station>A</Station><BackSight>B</BackSight>"
            f"<Face1HorizontalCircle>{zero}</Face1HorizontalCircle></BackBearingRecord>" + sight("C", zero + 30)
        )

    raw = read(JOB.format(STATION + round_from(0) + round_from(359.999) + round_from(60)))
    holds(raw.pointings, from_id=["A"] * 3, setup=[1, 1, 2], height_a=[1.5] * 3)
    holds(raw.backsights, setup=[1, 1, 2], direction=[0, 359.999, 60])


@pytest.mark.parametrize(("start", "end"), [("<STX>\n", "<ETX>00000   "), ("\x02\n", "\x0302417\n"), ("", "\x0309123")])
def test_the_frame_of_an_sdr_transfer_is_no_record(read, start, end):
    raw = read(start + SDR.format("") + end)
    assert (raw.format, raw.damaged) == (Format.SDR, ())
    holds(raw.pointings, to_id=["2"], slope_dist=[100])


def test_an_sdr_note_gives_the_prism_constant(read):
    holds(read(SDR.format("13PCP.C. mm Applied:-30.000\n")).pointings, prism=[-0.03], slope_dist=[100])


def test_a_resection_belongs_to_the_point_that_is_stored_and_occupied(read):
    raw = read(RESECTION + "SP,PN9,N 5,E 6,EL7\nOC,OP9\nBK,OP9,BP1,BS0,BC0\nLS,HI1.6,HR1\nSS,OP9,FP3,AR8,ZE92,SD30\n")
    holds(
        raw.pointings,
        from_id=["1", "9", "9", "9"],
        to_id=["2", "1", "2", "3"],
        direction=[5, 10.5, 70, 8],
        zenith=[91, 89, NAN, 92],
        height_a=[1.4, 1.6, 1.6, 1.6],
        height_b=[2, 2, 2, 1],
        file_line=[4, 5, 6, 11],
    )
    assert len(set(raw.pointings["setup"])) == 3


@pytest.mark.parametrize("rest", ["", "OC,OP2\n", "SP,PN9,N 5,E 6,EL7\nOC,OP2\n"])
def test_an_abandoned_resection_is_given_to_no_named_station(read, rest):
    holds(read(RESECTION + rest).pointings, from_id=["1", "STATION_1", "STATION_1"], height_a=[1.4, 0, 0])


def test_a_gnss_point_gives_its_coordinates_and_keeps_its_time(read):
    gnss = "GPS,PN7,LA45.1,LN-66.1,EL20\n--GS,PN7,N 200,E 100,EL40,--\n--DT06-01-2025\n--TM08:00:00\n"
    sights = "OC,OP1\nBD,OP1,FP7,AR0,ZE91,SD50\nSS,OP1,FP2,AR5,ZE91,SD50\n--DT06-01-2025\n--TM15:00:00\n"
    raw = read(RW5 + gnss + sights)
    holds(raw.coordinates, id=["7"], east=[100], north=[200], height=[40])
    holds(raw.pointings, time=["2025-06-01T15:00:00"] * 2)


def test_the_starnet_multiplier_scales_every_length_until_it_is_reset(read):
    raw = read(".UNITS METERS\n.MULT 0.5\nE A 10 !\nDV A-B 100 91-00-00 3/4\n.MULT\nDV A-C 100 91-00-00 3/4\n")
    holds(raw.pointings, slope_dist=[50, 100], height_a=[1.5, 3], height_b=[2, 4], zenith=[91, 91])
    holds(raw.coordinates, height=[5])
    with pytest.raises(InputError, match="multiplier"):
        read(".UNITS METERS\n.MULT 0\nDV A-B 100 91-00-00\n")


def test_starnet_units_without_a_keyword_end_the_stated_ones(read):
    raw = read(".UNITS FEETINT\nDV A-B 100 91-00-00\n.UNITS\nDV A-C 100 91-00-00\n")
    holds(raw.pointings, slope_dist=[30.48, 100])
    assert "Metres are assumed" in read.warnings


def test_a_starnet_distance_without_weight_gives_no_height(read):
    raw = read(".UNITS METERS\nDB A\nDM B 0-0-0 100 91-0-0\nDM B 0-0-0 900 91-0-0 &*&\nDM C 9-0-0 50 92-0-0 &&*\nDE\n")
    holds(raw.pointings, slope_dist=[100, 100, 50], usable=[True, True, False])


def test_a_starnet_set_with_two_names_is_given_to_neither(read):
    raw = read(".UNITS METERS\nE A 1 !\nDB TS1 A\nDM B 0-0-0 100 91-0-0\nDE\n")
    assert [damage.line for damage in raw.damaged] == [3, 4]


@pytest.mark.parametrize("length", [200, 2000])
def test_gama_input_warns_of_vectors_and_of_long_sights(read, length):
    read(
        f'<gama-local><obs from="A"><z-angle to="B" val="99"/><s-distance to="B" val="{length}"/></obs>'
        '<vectors><vec from="A" to="B" dx="1" dy="2" dz="3"/></vectors></gama-local>'
    )
    assert "vectors are not used" in read.warnings
    assert ("flat Earth" in read.warnings) == (length == 2000)


def test_a_landxml_pointing_without_a_target_height_takes_that_of_its_target_setup(read):
    pointing = '<RawObservation targetSetupID="t" zenithAngle="1.5" {}><TargetPoint name="B"/></RawObservation>'
    raw = read(
        '<LandXML><Units><Imperial linearUnit="foot"/></Units><Survey><TargetSetup id="t" targetHeight="5"/>'
        + pointing.format("")
        + pointing.format('targetHeight="10"')
        + "</Survey></LandXML>"
    )
    holds(raw.pointings, height_b=[1.524, 3.048])


@pytest.mark.parametrize(("digits", "prism"), [("+034", 0.034), ("+344", 0.0344), ("-030", -0.03)])
def test_a_gsi_prism_constant_of_three_digits_is_in_tenths_of_a_millimetre(read, digits, prism):
    raw = read(f"110001+00000007 21.322+10000000 22.322+09900000 31..06+00500000 51..1.+0012{digits}\n")
    holds(raw.pointings, prism=[prism], ppm=[12], slope_dist=[50])


@pytest.mark.parametrize("title", ["", "Job 7\n"])
def test_a_table_whose_stations_are_called_like_starnet_codes_is_no_raw_file(tmp_path, title):
    rows = "".join(f"P,{number},89.5,120.3\n" for number in range(101, 109))
    (tmp_path / "book.csv").write_text(f"{title}from,to,zenith,slope_dist\n{rows}")
    assert detect(tmp_path / "book.csv") is None
    (tmp_path / "points.dat").write_text(rows)
    assert detect(tmp_path / "points.dat") == Format.STARNET
