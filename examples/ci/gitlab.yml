# Grades a lab on every push and merge request. Save it as .gitlab-ci.yml.
variables:
  SUITE: os-2024
  # Where your course keeps tickmark, and which commit of it grades.
  TICKMARK_GIT: https://example.edu/os/tickmark.git
  TICKMARK_REV: 0123abc

grade:
  image: rust:1-bookworm
  timeout: 20 minutes
  cache:
    key: tickmark-$TICKMARK_REV
    paths: [.tickmark/]
    when: always
  before_script:
    - apt-get update
    - apt-get satisfy --yes --no-install-recommends 'qemu-system-riscv | qemu-system-misc'
      gcc-riscv64-linux-gnu libc6-dev-riscv64-cross gcc-riscv64-unknown-elf
    - test -x .tickmark/bin/tickmark ||
      cargo install --locked --root .tickmark --git "$TICKMARK_GIT" --rev "$TICKMARK_REV" tickmark
    - export PATH="$PWD/.tickmark/bin:$PATH"
  script:
    # A container seldom allows the sandbox, so the build runs as another user.
    - tickmark grade . --suite "$SUITE" --run-as nobody --html report.html --junit junit.xml
  artifacts:
    when: always
    expose_as: report
    paths: [report.html]
    reports:
      junit: junit.xml
