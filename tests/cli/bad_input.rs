//! Mistakes get a clear message and exit code 2, and spoil nothing.

use crate::Shell;

/// The demo's winds with every u in one stretch of the file replaced.
fn spoil(shell: &Shell, name: &str, value: f32) {
    let mut bytes = std::fs::read(shell.path("run/idealised-winds.nc")).unwrap();
    let (quarter, half) = (bytes.len() / 16 * 4, bytes.len() / 8 * 4);
    bytes[quarter..half].chunks_exact_mut(4).for_each(|word| word.copy_from_slice(&value.to_be_bytes()));
    shell.write(name, bytes);
}

#[test]
fn a_refused_forecast_leaves_the_earlier_one_intact() {
    let shell = Shell::new();
    shell.run("demo --members 1 --hours 12 --out run");
    let listing = || {
        std::fs::read_dir(shell.path("run"))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .map(|path| (std::fs::read(&path).ok(), path))
            .collect::<Vec<_>>()
    };
    let before = listing();
    spoil(&shell, "nan.nc", f32::NAN);
    spoil(&shell, "huge.nc", 9999.0);
    shell.write("typo.toml", "[model]\nresolution = 0.5\n");
    let (winds, storm, time) =
        ("--winds run/idealised-winds.nc", "--storm run/idealised-storm.dat", "--time 2030090100");
    for (options, words) in [
        (format!("{winds} {storm} {time} --hours 48"), "--hold-winds"),
        (format!("{winds} {storm} --time 2030090103"), "the nearest start is 2030-09-01T00:00:00Z"),
        (format!("{winds} {storm} --time 2030083112"), "misses the start"),
        (format!("{winds} {storm} --time tomorrow"), "2026020500"),
        (format!("{winds} {storm} {time} --storm-id Ida"), "DEMO (AL992030)"),
        (format!("{winds} {time} --hours 6 --set advisory.lat=15 --set advisory.lon=140"), "misses the storm"),
        (format!("{winds} {time}"), "--storm"),
        (format!("{winds} {storm} {time} --members 0"), "1 to 20000"),
        (format!("{winds} {storm} {time} --members 1000000000"), "1 to 20000"),
        (format!("{winds} {storm} {time} --hours 999"), "1 to 240"),
        (format!("{winds} {storm} {time} --set model.resolution_deg=0.0001"), "0.1 to 1"),
        (format!("{winds} {storm} {time} --config typo.toml"), "Did you mean model.resolution_deg?"),
        (format!("{winds} {storm} {time} --site Here=95,10"), "off the globe"),
        (format!("{winds} {storm} {time} --hours 6 --set ensemble.method=global"), "several ensemble members"),
        (format!("{winds} {storm} {time} --hours 6 --set ensemble.method=lagged"), "lagged by 6 h"),
        (format!("--winds nan.nc {storm} {time} --hours 12"), "NaN"),
        (format!("--winds huge.nc {storm} {time} --hours 12"), "which no wind is"),
        (format!("--winds absent.nc {storm} {time}"), "absent.nc: cannot read it"),
        (format!("--winds run/products.nc {storm} {time}"), "there is no u wind"),
        (format!("--winds run/tracks.csv {storm} {time}"), "neither GRIB nor NetCDF"),
        (format!("{winds} --storm run/map.png {time}"), "map.png: it is not a t"),
    ] {
        shell.refuses(&format!("forecast {options} --out run"), words);
    }
    assert!(listing() == before);
    let [_, notes] =
        shell.exits(0, &format!("forecast {winds} {storm} {time} --members 1 --hours 18 --hold-winds --out held"));
    assert!(notes.contains("last field is held"));
}

#[test]
fn a_file_of_many_storms_lists_them_and_an_oversized_one_is_refused_unread() {
    let shell = Shell::new();
    shell.write(
        "b.dat",
        "AL, 08, 2021082112, , BEST, 0, 344N, 725W, 65\nAL, 09, 2021082812, , BEST, 0, 244N, 857W, 75, 985, HU, IDA\n",
    );
    shell.refuses("forecast --winds none.nc --storm b.dat --time 2021082812 --out run", "At that time: IDA (AL092021)");
    std::fs::File::create(shell.path("vast.csv")).unwrap().set_len(3 << 30).unwrap();
    shell.refuses("tracks vast.csv", "over 1 GiB");
}

#[test]
fn every_real_file_is_read_or_refused_by_name() {
    let Some(shell) = Shell::with_data() else { return };
    let [said, refusals] = shell.exits(2, "inspect @grids/gfs.t00z.pgrb2.0p25.f021.idx @grids @tracks @storms");
    assert_eq!(refusals.lines().filter(|line| line.starts_with("error")).count(), 1, "{refusals}");
    assert!(refusals.contains("f021.idx: it is not GRIB"));
    assert!(said.contains("Can drive a forecast for 156 h") && said.contains("the u wind is not on pressure levels"));
    assert!(
        shell
            .run("inspect @grids/uwnd_2022_day5.nc @grids/vwnd_2022_day5.nc")
            .contains("together: Can drive a forecast for 96 h")
    );
}

#[test]
fn stations_are_not_pooled_and_a_spreadsheets_site_file_is_read() {
    let shell = Shell::new();
    shell.write("track.csv", "time,lat,lon,wind_kt\n2023090100,21.9,116.2,100\n2023090112,22,114.5,100\n");
    shell.write("sites.csv", b"name,lat,lon\r\nMacau \xc9,22.16,113.57\r\n");
    let site = "site --tracks track.csv --site-file sites.csv --observations seen.csv --out out";
    shell.write("seen.csv", "station,valid,drct,sknt\nMacau É,2023-09-01 10:00,350,30\nMacau É,2023-09-01 11:00,M,M\nVHHH,2023-09-01 10:00,10,50\n");
    assert!(shell.exits(0, site)[1].contains("Windows-1252"));
    assert_eq!(shell.row("out/site_scores.csv", &[("name", "Macau É"), ("quantity", "speed_kt")])["cases"], "1");
    shell.write("seen.csv", "station,valid,sknt\nVMMC,2023-09-01 10:00,30\nVHHH,2023-09-01 10:00,50\n");
    shell.refuses(site, "from VHHH, VMMC, and no site");
    shell.write("seen.csv", "place,valid,sknt\nVMMC,2023-09-01 10:00,30\nVHHH,2023-09-01 10:00,50\n");
    shell.refuses(site, "line 3: 2023-09-01T10:00:00Z has two speeds");
}

#[test]
fn a_run_from_a_later_format_or_with_lost_rows_is_refused() {
    let shell = Shell::new();
    shell.run("demo --members 2 --hours 3 --out run");
    let tracks = shell.read("run/tracks.csv");
    shell.write("run/tracks.csv", tracks.split_inclusive('\n').take(6).collect::<String>());
    shell.refuses("products run --out again", "it has 5 positions, and run.json says 8");
    let mut record = shell.json("run/run.json");
    record["format_version"] = 99.into();
    shell.write("run/run.json", record.to_string());
    shell.refuses("products run --out again", "Upgrade barotrope");
}

#[test]
fn a_job_that_is_too_large_is_refused_before_any_member_is_stepped() {
    let shell = Shell::new();
    // Stepping these would take many minutes.
    let fine = "--set products.resolution_deg=0.02 --set products.peak_winds=true";
    shell.refuses(&format!("demo --members 20000 {fine} --out run"), "Raise products.resolution_deg");

    let values: Vec<String> = (1..=100).map(|value| value.to_string()).collect();
    let keys = ["run.seed", "run.members", "run.hours", "products.period_hours"];
    let lists = keys.map(|key| format!("{key} = [{}]\n", values.join(","))).concat();
    shell.write("huge.toml", format!("[[cases]]\nstorm = 'a.dat'\ntimes = ['2030090100']\n[parameters]\n{lists}"));
    shell.refuses("sweep huge.toml --out sweep", "it has 100000000 forecasts");
}

#[test]
fn stored_settings_are_checked_and_a_sites_unused_columns_are_named() {
    let shell = Shell::new();
    shell.write("sites.csv", "Station Name,Lat,NS,Long,EW,height_m,surface,Owner\nRig,17.97,N,76.79,W,80,sea,x\n");
    let [_, said] = shell.exits(0, "demo --members 1 --hours 6 --site-file sites.csv --out run");
    assert!(said.contains("these columns are not used: owner"), "{said}");
    let mut record = shell.json("run/run.json");
    let site = &record["sites"][0];
    assert!(site["lon"] == -76.79 && site["height_m"] == 80.0 && site["surface"] == "sea", "{site}");
    record["config"]["products"]["period_hours"] = 0.into();
    shell.write("run/run.json", record.to_string());
    shell.refuses("products run --out again", "run.json: products.period_hours is 0");
}

#[test]
fn a_hemisphere_in_a_unit_is_read_and_an_unknown_unit_is_refused() {
    let shell = Shell::new();
    let cxml = |south: &str| {
        format!(
            r#"<cxml><header><baseTime>2026-02-05T00:00:00Z</baseTime></header><data type="forecast"><disturbance ID="a"><fix hour="0">
            <latitude units="{south}">16.0</latitude><longitude units="degrees West">172</longitude></fix></disturbance></data></cxml>"#
        )
    };
    for south in ["degrees_south", "deg S", "Degrees S"] {
        shell.write("storm.xml", cxml(south));
        assert!(shell.run("tracks storm.xml").contains(",-16.0"), "{south}");
    }
    shell.write("storm.xml", cxml("radians"));
    shell.refuses("tracks storm.xml", "a latitude is in \"radians\"");
}
