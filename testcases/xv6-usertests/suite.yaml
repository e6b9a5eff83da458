version: 3
include: [../shared/xv6-shell]
description: xv6's own usertests, each with a result of its own

build:
  args: [-B, -f, Makefile, -f, tickmark/usertests.mk, kernel/kernel, fs.img]

# Many tests make a process fault on purpose, so the kernel's complaint about that is no failure.
defaults:
  forbid: ['/^exec usertests failed/', FAILED]
  limits: {seconds: 300}
  points: 1.25

hints:
  forbidden-line: >-
    the lines before `FAILED` say which step went wrong; the test is the function of that name in
    user/usertests.c, and `usertests NAME` runs it alone
  missing-line: the test is the function of that name in user/usertests.c, and `usertests NAME` runs it alone
  command-hangs: >-
    the test is the function of that name in user/usertests.c; if no program was running, look for a
    sleep() whose wakeup() never comes, or for a sleep lock or a begin_op() that is never given back

cases:
  - name: free-pages
    description: Programs that fork, grow, use pipes and fail in exec give all their memory back
    commands:
      - type: leaks exectest pipe1 exitwait forktest bigargtest sbrkbasic sbrkfail sbrkbugs
        expect: [no page was lost]
    # Whether those tests pass is their own testcases' matter.
    forbid: [free pages were never given back]
    points: 12.5

  # Every edition since 2020 has these.
  - {name: copyin, commands: [{type: usertests copyin, expect: ["test copyin:", &passed ALL TESTS PASSED]}]}
  - {name: copyout, commands: [{type: usertests copyout, expect: ["test copyout:", *passed]}]}
  - {name: copyinstr1, commands: [{type: usertests copyinstr1, expect: ["test copyinstr1:", *passed]}]}
  - {name: copyinstr2, commands: [{type: usertests copyinstr2, expect: ["test copyinstr2:", *passed]}]}
  - {name: copyinstr3, commands: [{type: usertests copyinstr3, expect: ["test copyinstr3:", *passed]}]}
  - {name: truncate1, commands: [{type: usertests truncate1, expect: ["test truncate1:", *passed]}]}
  - {name: truncate2, commands: [{type: usertests truncate2, expect: ["test truncate2:", *passed]}]}
  - {name: truncate3, commands: [{type: usertests truncate3, expect: ["test truncate3:", *passed]}]}
  - {name: openiput, commands: [{type: usertests openiput, expect: ["test openiput:", *passed]}]}
  - {name: exitiput, commands: [{type: usertests exitiput, expect: ["test exitiput:", *passed]}]}
  - {name: iput, commands: [{type: usertests iput, expect: ["test iput:", *passed]}]}
  - {name: opentest, commands: [{type: usertests opentest, expect: ["test opentest:", *passed]}]}
  - {name: writetest, commands: [{type: usertests writetest, expect: ["test writetest:", *passed]}]}
  - {name: writebig, commands: [{type: usertests writebig, expect: ["test writebig:", *passed]}]}
  - {name: createtest, commands: [{type: usertests createtest, expect: ["test createtest:", *passed]}]}
  - {name: exectest, commands: [{type: usertests exectest, expect: ["test exectest:", *passed]}]}
  - {name: pipe1, commands: [{type: usertests pipe1, expect: ["test pipe1:", *passed]}]}
  - {name: preempt, commands: [{type: usertests preempt, expect: ["test preempt:", *passed]}]}
  - {name: exitwait, commands: [{type: usertests exitwait, expect: ["test exitwait:", *passed]}]}
  - {name: reparent, commands: [{type: usertests reparent, expect: ["test reparent:", *passed]}]}
  - {name: twochildren, commands: [{type: usertests twochildren, expect: ["test twochildren:", *passed]}]}
  - {name: forkfork, commands: [{type: usertests forkfork, expect: ["test forkfork:", *passed]}]}
  - {name: forkforkfork, commands: [{type: usertests forkforkfork, expect: ["test forkforkfork:", *passed]}]}
  - {name: reparent2, commands: [{type: usertests reparent2, expect: ["test reparent2:", *passed]}]}
  - {name: mem, commands: [{type: usertests mem, expect: ["test mem:", *passed]}]}
  - {name: sharedfd, commands: [{type: usertests sharedfd, expect: ["test sharedfd:", *passed]}]}
  - {name: fourfiles, commands: [{type: usertests fourfiles, expect: ["test fourfiles:", *passed]}]}
  - {name: createdelete, commands: [{type: usertests createdelete, expect: ["test createdelete:", *passed]}]}
  - {name: unlinkread, commands: [{type: usertests unlinkread, expect: ["test unlinkread:", *passed]}]}
  - {name: linktest, commands: [{type: usertests linktest, expect: ["test linktest:", *passed]}]}
  - {name: concreate, commands: [{type: usertests concreate, expect: ["test concreate:", *passed]}]}
  - {name: linkunlink, commands: [{type: usertests linkunlink, expect: ["test linkunlink:", *passed]}]}
  - {name: subdir, commands: [{type: usertests subdir, expect: ["test subdir:", *passed]}]}
  - {name: bigwrite, commands: [{type: usertests bigwrite, expect: ["test bigwrite:", *passed]}]}
  - {name: bigfile, commands: [{type: usertests bigfile, expect: ["test bigfile:", *passed]}]}
  - {name: fourteen, commands: [{type: usertests fourteen, expect: ["test fourteen:", *passed]}]}
  - {name: rmdot, commands: [{type: usertests rmdot, expect: ["test rmdot:", *passed]}]}
  - {name: dirfile, commands: [{type: usertests dirfile, expect: ["test dirfile:", *passed]}]}
  - {name: iref, commands: [{type: usertests iref, expect: ["test iref:", *passed]}]}
  - {name: forktest, commands: [{type: usertests forktest, expect: ["test forktest:", *passed]}]}
  - {name: sbrkbasic, commands: [{type: usertests sbrkbasic, expect: ["test sbrkbasic:", *passed]}]}
  - {name: sbrkmuch, commands: [{type: usertests sbrkmuch, expect: ["test sbrkmuch:", *passed]}]}
  - {name: kernmem, commands: [{type: usertests kernmem, expect: ["test kernmem:", *passed]}]}
  - {name: sbrkfail, commands: [{type: usertests sbrkfail, expect: ["test sbrkfail:", *passed]}]}
  - {name: sbrkarg, commands: [{type: usertests sbrkarg, expect: ["test sbrkarg:", *passed]}]}
  - {name: validatetest, commands: [{type: usertests validatetest, expect: ["test validatetest:", *passed]}]}
  - {name: bsstest, commands: [{type: usertests bsstest, expect: ["test bsstest:", *passed]}]}
  - {name: bigargtest, commands: [{type: usertests bigargtest, expect: ["test bigargtest:", *passed]}]}
  - {name: argptest, commands: [{type: usertests argptest, expect: ["test argptest:", *passed]}]}
  - {name: stacktest, commands: [{type: usertests stacktest, expect: ["test stacktest:", *passed]}]}
  - {name: pgbug, commands: [{type: usertests pgbug, expect: ["test pgbug:", *passed]}]}
  - {name: sbrkbugs, commands: [{type: usertests sbrkbugs, expect: ["test sbrkbugs:", *passed]}]}
  - {name: badarg, commands: [{type: usertests badarg, expect: ["test badarg:", *passed]}]}
  - {name: bigdir, commands: [{type: usertests bigdir, expect: ["test bigdir:", *passed]}]}
  - {name: execout, commands: [{type: usertests execout, expect: ["test execout:", *passed]}]}

  # Only some editions have these. Where the submission's does not, the testcase passes.
  - {name: rwsbrk, commands: [{type: usertests rwsbrk, expect: &ended '/ALL TESTS PASSED|NO TESTS EXECUTED/'}]}
  - {name: dirtest, commands: [{type: usertests dirtest, expect: *ended}]}
  - {name: killstatus, commands: [{type: usertests killstatus, expect: *ended}]}
  - {name: MAXVAplus, commands: [{type: usertests MAXVAplus, expect: *ended}]}
  - {name: textwrite, commands: [{type: usertests textwrite, expect: *ended}]}
  - {name: nowrite, commands: [{type: usertests nowrite, expect: *ended}]}
  - {name: sbrklast, commands: [{type: usertests sbrklast, expect: *ended}]}
  - {name: sbrk8000, commands: [{type: usertests sbrk8000, expect: *ended}]}
  - {name: lazy_alloc, commands: [{type: usertests lazy_alloc, expect: *ended}]}
  - {name: lazy_unmap, commands: [{type: usertests lazy_unmap, expect: *ended}]}
  - {name: lazy_copy, commands: [{type: usertests lazy_copy, expect: *ended}]}
  - {name: manywrites, commands: [{type: usertests manywrites, expect: *ended}]}
  - {name: badwrite, commands: [{type: usertests badwrite, expect: *ended}]}
  - {name: diskfull, commands: [{type: usertests diskfull, expect: *ended}]}
  - {name: outofinodes, commands: [{type: usertests outofinodes, expect: *ended}]}
