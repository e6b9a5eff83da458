# What the suites with trials share. A trial is a function of overlay/tickmark/trials in ../rcore.
version: 3

hints:
  forbidden-line: >-
    a line with `wrong:` is what the suite's program has found. If the kernel has panicked, the log's
    last line with `calling` tells in which system call
  missing-line: >-
    the program did not get this far. If the log shows that the kernel killed it at a page fault, a
    page is missing or lacks a permission: mmap must map every page with U, and bits 0, 1 and 2 of
    prot are bits 1, 2 and 3 of MapPermission
