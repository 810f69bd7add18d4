/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Follows a board's memory.ld. The stack is at the bottom of RAM, so that an overflow faults
 * instead of changing the decoder's state. For a board whose flash is slow to read, the build
 * names some objects NAME.in_ram.o, and their constants are copied to RAM with the data. */
SECTIONS {
    .text : {
        KEEP(*(.boot))
        KEEP(*(.boot.interrupts))
        *(.text .text.*)
        EXCLUDE_FILE(*.in_ram.o) *(.rodata .rodata.* .srodata .srodata.*)
        . = ALIGN(8);
    } > FLASH

    .stack (NOLOAD) : {
        stack_bottom = .;
        . += stack_size;
        stack_top = .;
    } > RAM

    .data : ALIGN(8) {
        KEEP(*(.data)) /* even if empty: it marks the section as writable */
        *(.data.* .sdata .sdata.*)
        *.in_ram.o(.rodata .rodata.* .srodata .srodata.*)
    } > RAM AT > FLASH

    .bss (NOLOAD) : ALIGN(8) {
        *(.bss .bss.* .sbss .sbss.* COMMON)
    } > RAM

    /DISCARD/ : { *(.ARM.exidx* .eh_frame) }
}

flash_start = ORIGIN(FLASH);
data_start = ADDR(.data);
data_image = LOADADDR(.data);
data_size = SIZEOF(.data);
bss_start = ADDR(.bss);
bss_size = SIZEOF(.bss);
