//! Both HTML pages, in a real browser.

use crate::support::{Desk, Exits, repository};

/// Uses the pages in a frame, as a person would, and writes down what it finds.
const VISITOR: &str = r#"<iframe src="out/index.html" width="1200" height="700"></iframe><script>
const frame = document.querySelector("iframe");
const next = (target, event) => new Promise((go) => target.addEventListener(event, go, { once: true }));
const all = (selector) => [...frame.contentDocument.querySelectorAll(selector)];
const students = () => all(".sortable tbody th").map((cell) => cell.textContent).join();
(async () => {
  await next(frame, "load");
  const seen = [students()];
  for (let click = 0; click < 2; click++) {
    all(".sortable button")[2].click();
    seen.push(students());
  }
  all(".sortable tbody a").at(-1).click();
  await next(frame, "load");
  all(".flag")[0].click();
  await next(frame.contentWindow, "hashchange");
  const line = all(":target")[0], box = line.getBoundingClientRect();
  seen.push(line.value, line.firstChild.textContent, box.top >= 0 && box.bottom <= 700 && box.height > 0);
  document.body.textContent = seen.join(" | ");
})();
</script>"#;

/// Opens `visitor` in the browser, and returns what its script has made of it.
fn browse(desk: &Desk, visitor: &str) -> String {
    desk.write("visit.html", visitor);
    let browsers = ["chromium", "chromium-browser", "google-chrome"];
    let browser = browsers.into_iter().find(|name| which::which(name).is_ok());
    let mut visit = desk.command("timeout");
    visit.args(["120", browser.expect("Chromium is installed")]).args(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
         --disable-component-update --disable-sync --user-data-dir=profile \
         --allow-file-access-from-files --virtual-time-budget=20000 --dump-dom"
            .split(' '),
    );
    // Chromium refuses to start as root with its own sandbox.
    visit.args(
        rustix::process::geteuid()
            .is_root()
            .then_some("--no-sandbox"),
    );
    visit
        .arg(format!("file://{}", desk.path("visit.html").display()))
        .exits(0)
        .stdout
}

#[test]
fn a_teacher_sorts_the_class_and_follows_a_finding_to_its_line() {
    let desk = Desk::new();
    for (student, fault) in [
        ("ann", "loses-sepc"),
        ("bo", "none"),
        ("cy", "late-wrong-pick"),
    ] {
        desk.lab(&format!("in/{student}"), fault);
    }
    desk.tickmark("class in -s sys2-2023 -c pick,registers --out out")
        .exits(0);
    let page = browse(&desk, VISITOR);
    let seen = "ann,bo,cy | cy,ann,bo | bo,ann,cy | 86 | [PID = 3] is running. auto_inc_local_var = 26 | true";
    assert!(page.contains(seen), "{page}");
    assert!(!desk.read("out/reports/cy/report.html").contains(">ann"));
}

/// Counts the parts of a report that reach past a phone's screen or are cut off by their box.
const MEASURER: &str = r#"<iframe src="report.html" width="390" height="700"></iframe><script>
onload = () => {
  const parts = [...frames[0].document.querySelectorAll("main, header, .card, .excerpt, pre, .flag span")];
  const cut = parts.filter((part) => {
    const box = part.getBoundingClientRect();
    return box.left < 0 || box.right > 390 || part.scrollWidth > part.clientWidth + 1;
  });
  document.body.textContent = `measured: ${parts.length > 5}, cut off: [${cut.map((part) => part.className)}]`;
};
</script>"#;

#[test]
fn a_report_fits_a_phone() {
    let desk = Desk::new();
    let mut check = desk.tickmark("check -s sys2-2023 --html report.html");
    check
        .arg(repository("fixtures/logs/wrong-pick.log"))
        .exits(1);
    let page = browse(&desk, MEASURER);
    assert!(page.contains("measured: true, cut off: []"), "{page}");
}
