ENTRY(_start)

SECTIONS {
    . = 0x80000000;
    .text : { KEEP(*(.text.start)) *(.text .text.*) }
    .rodata : { *(.rodata .rodata.* .srodata .srodata.* .got) }
    .relocations : ALIGN(8) { relocations = .; *(.rela.dyn) relocations_end = .; }
    .dynamic : { *(.dynamic) }
    .dynsym : { *(.dynsym) }
    .dynstr : { *(.dynstr) }

    /* All state lives on the stack. It gets pages of its own, because QEMU is slow to store
       into a page that holds code. */
    .stack (NOLOAD) : ALIGN(4096) { 
        . += 180K; stack_top = .;
        /* What outlasts a rewind: a copy of the stack, and then a few words. */
        . += 180K; saved_stack_top = .;
        WINDOW = .; . += 64;
        PARKED = .; . += 8;
        SAVED = .; . += 248;
    }
    .state : { *(.data .data.* .sdata .sdata.* .bss .bss.* .sbss .sbss.*) }
    ASSERT(SIZEOF(.state) == 0, "the firmware has no mutable statics")
    ASSERT(. <= 0x80080000, "the firmware outgrew FIRMWARE_SIZE")

    /DISCARD/ : { *(.eh_frame .eh_frame_hdr .hash .gnu.hash) }
}
