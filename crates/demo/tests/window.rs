//! The real binary, on a real X server or with none. `.ci/run` installs what these tests need.

use std::{
    io::{BufRead, BufReader, Cursor},
    path::Path,
    process::{Child, Command, Stdio},
    thread::sleep,
    time::{Duration, Instant},
};

const SMALL: &str =
    "--preset classic --size 65 --feature-size 16 --palette natural --plain --window 800x450";

fn demo(flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fractal-terrain-demo"));
    command.args(flags.split_whitespace()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

struct Desktop {
    display: String,
    _demo: Running,
    _server: Running,
}

impl Desktop {
    fn start() -> Self {
        let mut xvfb = Command::new("Xvfb");
        xvfb.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "800x450x24"])
            .stdout(Stdio::piped());
        let (mut server, mut number) =
            (Running(xvfb.spawn().expect("Xvfb is installed")), String::new());
        BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim());
        let demo = Running(demo(SMALL).env("DISPLAY", &display).spawn().unwrap());
        Self { display, _demo: demo, _server: server }
    }

    fn run(&self, program: &str, arguments: &str) -> Vec<u8> {
        let output = Command::new(program)
            .args(arguments.split(' '))
            .env("DISPLAY", &self.display)
            .output()
            .unwrap();
        assert!(output.status.success(), "{program} {arguments}");
        output.stdout
    }

    /// Each action gets a few frames to itself.
    fn act(&self, actions: &[&str]) {
        for action in actions {
            self.run("xdotool", action);
            sleep(Duration::from_secs(1));
        }
    }

    /// The pixels between the panel and the help.
    fn land(&self) -> Vec<u8> {
        self.run("import", "-window root -crop 400x300+390+60 -depth 8 rgb:-")
    }

    /// The land's pixels, once they have stopped changing and satisfy `wanted`.
    fn land_when(&self, what: &str, wanted: impl Fn(&[u8]) -> bool) -> Vec<u8> {
        let (deadline, mut last) = (Instant::now() + Duration::from_secs(180), Vec::new());
        loop {
            let now = self.land();
            if now == last && wanted(&now) {
                return now;
            }
            assert!(Instant::now() < deadline, "never saw {what}");
            last = now;
            sleep(Duration::from_secs(1));
        }
    }
}

fn green_share(rgb: &[u8], channels: usize) -> f64 {
    let green =
        rgb.chunks(channels).filter(|pixel| pixel[1] > pixel[0] && pixel[1] > pixel[2]).count();
    (green * channels) as f64 / rgb.len() as f64
}

fn differ(a: &[u8], b: &[u8]) -> bool {
    a.iter().zip(b).filter(|(a, b)| a.abs_diff(**b) > 12).count() > a.len() / 50
}

fn assert_shows_land(file: &Path, size: (u32, u32)) {
    let mut reader =
        png::Decoder::new(Cursor::new(std::fs::read(file).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    assert_eq!((frame.width, frame.height), size);
    assert!(green_share(&pixels, frame.color_type.samples()) > 0.01);
}

#[test]
#[ignore = "needs Xvfb, xdotool, ImageMagick and a graphics adapter"]
fn the_slider_reshapes_the_land_w_moves_the_view_and_the_panel_keeps_its_input() {
    let desktop = Desktop::start();
    let first = desktop.land_when("land", |pixels| green_share(pixels, 3) > 0.02);
    let window = String::from_utf8(desktop.run("xdotool", "search --name Fractal")).unwrap();
    desktop.act(&[&format!("windowfocus {}", window.trim())]);

    desktop.act(&[
        "mousemove 84 84",
        "mousedown 1",
        "mousemove 30 84",
        "mouseup 1",
        "mousemove 600 20",
    ]);
    let smoothed = desktop.land_when("the roughness change", |pixels| differ(pixels, &first));

    desktop.act(&["mousemove 250 225", "mousedown 3", "mousemove_relative 40 10", "mouseup 3"]);
    desktop.act(&[
        "mousemove 100 62",
        "mousedown 1",
        "mouseup 1",
        "mousemove 600 20",
        "keydown w",
        "keyup w",
    ]);
    assert!(
        !differ(&desktop.land_when("a still view", |_| true), &smoothed),
        "the panel's input moved the camera"
    );

    desktop.act(&["mousemove 600 100", "mousedown 1", "mouseup 1", "keydown w", "keyup w"]);
    desktop.land_when("the view move", |pixels| differ(pixels, &smoothed));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn with_no_display_it_says_so_and_renders_a_picture() {
    let folder = tempfile::tempdir().unwrap();
    let output = demo(SMALL).current_dir(&folder).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && message.contains("No display") && !message.contains("panicked"),
        "{message}"
    );
    assert_shows_land(&folder.path().join("terrain.png"), (800, 450));
}

#[test]
#[ignore = "needs a graphics adapter, and half a minute"]
fn new_driver_gives_the_benchmark_a_time_for_each_leg_and_pass() {
    let output = demo("--preset classic --size 65 --window 160x90 --graphics low --benchmark")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains("160x90, graphics level Low"), "{report}");
    for row in ["frame: median", "frame: 99th percentile", "GPU: main_opaque_pass_3d"] {
        let cells = report.lines().find_map(|line| line.strip_prefix(row)).expect(row);
        let times =
            Vec::from_iter(cells.split_whitespace().map(|time| time.parse::<f32>().unwrap()));
        assert!(times.len() == 3 && times.iter().all(|&time| time > 0.0), "{report}");
    }
}

#[test]
fn with_no_adapter_it_draws_a_map_and_names_the_driver() {
    let folder = tempfile::tempdir().unwrap();
    // This backend is not compiled in, so it stands for a machine with no driver.
    let output = demo("--benchmark").env("WGPU_BACKEND", "noop").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("needs a graphics adapter"));
    let output = demo(SMALL).env("WGPU_BACKEND", "noop").current_dir(&folder).output().unwrap();
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("mesa-vulkan-drivers")
    );
    assert_shows_land(&folder.path().join("terrain.png"), (65, 65));
}

#[test]
fn bad_flags_are_errors_before_any_window_opens() {
    for (flags, cause) in [
        ("--roughness 2", "`roughness`"),
        ("--screenshot a.jpg", ".png"),
        ("--heightmap absent.r32", "absent.r32"),
        ("--size 1", "2x2"),
    ] {
        let output = demo(flags).output().unwrap();
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{flags}"
        );
    }
}
