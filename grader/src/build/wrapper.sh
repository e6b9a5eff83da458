# Runs $program with the arguments that a build gave, less those that would cost the kernel its
# debug information. The grader sets $program, $kind and $dropped above this text, and ends it
# with the call.
# shellcheck shell=sh disable=SC2154

# Whether an option removes or packs debug information, or is among those $dropped.
is_unwanted() {
    case " $dropped " in *" ${1:-none} "*) return 0 ;; esac
    case $1 in
    -s | -S | -strip-all | --strip-all | -strip-debug | --strip-debug) ;;
    --compress-debug-sections=*) ;;
    *) return 1 ;;
    esac
}

# Whether a file is a 64-bit ELF file that starts at 0x80000000 or above, as no user program does.
is_kernel() {
    [ -f "$1" ] || return 1
    case $(od -An -v -tx1 -N32 "$1" | tr -d ' \n') in
    7f454c4602*[0-7]?00000000) return 1 ;;
    7f454c4602*) ;;
    *) return 1 ;;
    esac
}

# A user program may still be stripped: it may have to fit in a file system.
if [ "$kind" = stripper ] || [ "$kind" = copier ]; then
    found=
    for word; do is_kernel "$word" && found=yes; done
    [ "$found" ] || exec "$program" "$@"
fi

held=
for word; do
    shift
    # The word after these belongs to another program.
    if [ "$held" ]; then
        { [ "$held" = -Xlinker ] && is_unwanted "$word"; } || set -- "$@" "$held" "$word"
        held=
        continue
    fi
    case $kind:$word in
    compiler:-Xlinker | compiler:-Xassembler)
        held=$word
        continue
        ;;
    compiler:-s | compiler:-gsplit-dwarf* | compiler:-gz | compiler:-gz=*) continue ;;
    compiler:-gtoggle | compiler:-gstabs* | compiler:-gline-*) continue ;;
    compiler:-fdebug-types-section | compiler:-femit-struct-debug-*) continue ;;
    compiler:-Wl,*)
        rest=${word#-Wl,},
        word=-Wl
        while [ "$rest" ]; do
            is_unwanted "${rest%%,*}" || word=$word,${rest%%,*}
            rest=${rest#*,}
        done
        [ "$word" != -Wl ] || continue
        ;;
    compiler:-[fm]*) ! is_unwanted "$word" || continue ;;
    linker:*) ! is_unwanted "$word" || continue ;;
    stripper:-[sgSdxX] | copier:-[gSxX]) continue ;;
    stripper:--* | copier:--*)
        case $word in
        --strip-all | --strip-debug | --strip-unneeded | --discard-*) continue ;;
        --compress-debug-sections*) continue ;;
        esac
        ;;
    esac
    set -- "$@" "$word"
done
