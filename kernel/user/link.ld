ENTRY(_start)

/* Every program is linked at this one address. Each part starts on a page of its own. */
SECTIONS {
    . = 0x10000;

    .text : { *(.text.first) *(.text .text.*) }
    .rodata : ALIGN(4K) { *(.rodata .rodata.* .srodata .srodata.*) }
    .data : ALIGN(4K) { *(.data .data.* .sdata .sdata.*) }
    .bss : ALIGN(4K) { *(.bss .bss.* .sbss .sbss.*) }

    /DISCARD/ : { *(.eh_frame .eh_frame_hdr) }
}
