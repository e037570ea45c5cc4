use std::io::Cursor;

use crate::{Desk, SLIDER, assert_has, finish};

/// The frames as they are stored, each with the whole picture as it then stands.
fn play_gif(bytes: &[u8]) -> Vec<(gif::Frame<'static>, Vec<u8>)> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let decoder = options.read_info(bytes).unwrap();
    assert_eq!(decoder.repeat(), gif::Repeat::Infinite);
    let width = usize::from(decoder.width());
    let mut canvas = vec![[0; 4]; width * usize::from(decoder.height())];
    let shown = |frame: Result<gif::Frame<'static>, _>| {
        let frame = frame.unwrap();
        let [left, top, across] = [frame.left, frame.top, frame.width].map(usize::from);
        for (place, pixel) in frame.buffer.as_chunks().0.iter().enumerate().filter(|(_, pixel)| pixel[3] > 0) {
            canvas[(top + place / across) * width + left + place % across] = *pixel;
        }
        (frame, canvas.as_flattened().to_vec())
    };
    decoder.into_iter().map(shown).collect()
}

#[test]
fn a_gif_has_one_palette_and_stores_only_what_changes() {
    let desk = Desk::with(SLIDER);
    desk.run("render s.ron -o x.gif");
    let frames = play_gif(&desk.read("x.gif"));
    let shown: Vec<u8> = frames.iter().flat_map(|(_, canvas)| canvas.clone()).collect();
    assert_eq!(shown, desk.run("render s.ron -o -").bytes);
    assert!(frames[1..].iter().all(|(frame, _)| frame.palette.is_none() && (frame.width, frame.height) == (3, 2)));
}

#[test]
fn a_gifs_delays_add_up_and_none_is_under_two_hundredths() {
    let desk = Desk::with(&SLIDER.replace("(16, 8)", "(256, 128)"));
    for fps in [24, 30, 60] {
        let warned = desk.run(&format!("render s.ron --fps {fps} -o x.gif")).stderr.contains("warning");
        let delays: Vec<u16> = play_gif(&desk.read("x.gif")).iter().map(|(frame, _)| frame.delay).collect();
        assert!(delays.iter().sum::<u16>() == 100 && delays.iter().all(|&delay| delay >= 2), "{delays:?}");
        assert_eq!(warned, fps > 50);
    }
}

#[test]
fn a_colour_that_appears_only_in_a_gifs_last_frame_is_kept() {
    let desk = Desk::with(
        r#"(size: (96, 96), duration: 5, background: (0.5, "t / 10", 0.1), nodes: [
            (transform: [Translate(0, 0, 3)], camera: Orthographic()),
            (mesh: Sphere(radius: 0.9), material: (color: ("t / 5", 0.4, 0.1))),
            (transform: [Translate(0, 0, 1), Scale(0.1)], mesh: Box(), visible: "t > 4.95", material: (color: "cyan", shading: Unlit)),
        ])"#,
    );
    desk.run("render s.ron -o x.gif");
    let (_, last) = play_gif(&desk.read("x.gif")).pop().unwrap();
    let centre = &last[4 * (48 * 96 + 48)..][..3];
    assert!(centre[0] < 8 && centre[1] > 247 && centre[2] > 247, "{centre:?}");
}

#[test]
fn an_apng_plays_the_exact_frames_with_their_alpha() {
    let desk = Desk::with(&SLIDER.replace("\"black\"", "\"transparent\""));
    desk.run("render s.ron -o x.apng");
    let decoder = image::codecs::png::PngDecoder::new(Cursor::new(desk.read("x.apng"))).unwrap();
    let frames = image::AnimationDecoder::into_frames(decoder.apng().unwrap());
    let shown: Vec<u8> = frames.flat_map(|frame| frame.unwrap().into_buffer().into_raw()).collect();
    assert_eq!(shown, desk.run("render s.ron -o -").bytes);
}

#[test]
fn a_missing_ffmpeg_is_named_and_leaves_no_file() {
    let desk = Desk::with(SLIDER);
    let printed = finish(3, desk.command("render s.ron -o x.mp4").env("PATH", desk.path("")));
    assert_has(&printed.stderr, &["ffmpeg", "PATH"]);
    assert_eq!(desk.names(""), ["s.ron"]);
}

#[cfg(unix)]
#[test]
fn a_failing_ffmpeg_is_quoted_and_leaves_the_earlier_video() {
    use std::os::unix::fs::PermissionsExt;

    let desk = Desk::with(SLIDER);
    desk.write("out/x.webm", "earlier");
    desk.write("bin/ffmpeg", "#!/bin/sh\necho 'no such encoder' >&2\nexit 1\n");
    std::fs::set_permissions(desk.path("bin/ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    let printed = finish(3, desk.command("render s.ron -o out/x.webm").env("PATH", desk.path("bin")));
    assert_has(&printed.stderr, &["no such encoder"]);
    assert_eq!((desk.names("out").len(), desk.text("out/x.webm").as_str()), (1, "earlier"));
}
