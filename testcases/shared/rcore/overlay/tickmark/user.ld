/* The programs have no variables that start as anything but zeros. BASE comes from the command line. */
ENTRY(_start)
SECTIONS {
    . = BASE;
    .text : { KEEP(*(.text.start)) *(.text .text.*) }
    . = ALIGN(4096);
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
    .bss : { *(.bss .bss.*) }
    /DISCARD/ : { *(.eh_frame .eh_frame_hdr) }
}
