cases:
  - name: get-time
    description: get_time writes to the caller's address space, and keeps pace with the machine's clock
    needs: boots
    args: trial=get-time
    expect: ["ok: get_time keeps pace"]
    points: 10
  - name: get-time-split
    description: get_time fills in a TimeVal that lies across a page boundary
    needs: get-time
    args: trial=get-time-split
    expect: ["ok: get_time fills in a TimeVal on two pages"]
    points: 10
  - name: mmap
    description: mmap gives pages that keep what is written to them
    needs: boots
    args: trial=mmap
    expect: ["ok: a page from mmap can be written", "ok: every page of a longer mapping can be written"]
    points: 12
  - name: mmap-length
    description: A length is rounded up to whole pages, and may be 0
    needs: mmap
    args: trial=mmap-length
    expect: ["ok: a length is rounded up to whole pages", "ok: a length of 0 maps nothing"]
    points: 4
  - name: mmap-errors
    description: mmap refuses a start that is not aligned, and a bad prot
    needs: mmap
    args: trial=mmap-errors
    expect: ["ok: mmap refuses bad arguments"]
    points: 6
  - name: mmap-overlap
    description: mmap refuses a range in which any page is mapped
    needs: mmap
    args: trial=mmap-overlap
    expect: ["ok: mmap refuses pages that are mapped, and leaves them alone"]
    points: 6
  - name: mmap-permissions
    description: A page allows what its prot says, and any other access kills the process
    needs: mmap
    args: trial=mmap-permissions
    expect:
      - "ok: each page with bit 0 of prot can be read"
      - "ok: a page with prot 7 can be written and executed"
      - a process is about to
      - "ok: the other processes go on"
    points: 8
  - name: mmap-apart
    description: Two processes map the same address, and each keeps its own data
    needs: mmap
    args: trial=mmap-apart
    expect: [&own "ok: a process keeps its own mapping", *own]
    points: 4
  - name: munmap
    description: munmap takes a mapping away, and its pages can be mapped again
    needs: mmap
    args: trial=munmap
    expect:
      - "ok: munmap leaves other mappings alone"
      - "ok: pages can be mapped and unmapped again"
      - "ok: the other processes go on"
    points: 10
  - name: munmap-part
    description: munmap takes a part of a mapping, or several mappings at once
    needs: munmap
    args: trial=munmap-part
    expect:
      - "ok: munmap of a part of a mapping leaves the rest"
      - "ok: one munmap frees the pages of several mappings"
      - "ok: the other processes go on"
    points: 4
  - name: munmap-errors
    description: munmap refuses a start that is not aligned, and a range in which any page is not mapped
    needs: munmap
    args: trial=munmap-errors
    expect: ["ok: munmap refuses pages that are not mapped"]
    points: 6
