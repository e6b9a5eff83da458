# Links the suite's tests into the kernel. make reads this after the lab's own Makefile.

TICKMARK_OBJECTS = $(addprefix tickmark/,hooks.o report.o ticks.o threads.o registers.o assembly.o)
TICKMARK_HOOKS = copy_process handle_irq show_invalid_entry_message uart_send putc
TICKMARK_FLAGS = -O1 -Wall -ffreestanding -fno-pie -fno-stack-protector -mgeneral-regs-only -mstrict-align -Iinclude

# The Makefile makes the files in this variable, and hands it to the linker.
$(OBJ_FILES): | $(TICKMARK_OBJECTS)
OBJ_FILES += $(TICKMARK_OBJECTS) $(addprefix --wrap=,$(TICKMARK_HOOKS))

tickmark/%.o: tickmark/%.c
	aarch64-linux-gnu-gcc $(TICKMARK_FLAGS) -c $< -o $@

tickmark/%.o: tickmark/%.S
	aarch64-linux-gnu-gcc -c $< -o $@
