# Make reads this after the submission's Makefile, whose compiler, library and mkfs it uses.

# usertests counts the free pages before and after its work, which takes longer than most tests. So
# its countfree() gives way to one that does nothing, and `leaks` counts them once.
user/_usertests: user/usertests.o tickmark/uncounted.o $(ULIB)
	$(OBJCOPY) --weaken-symbol=countfree user/usertests.o
	$(tickmark_link) user/usertests.o tickmark/uncounted.o $(ULIB)

user/_leaks: tickmark/leaks.o $(ULIB)
	$(tickmark_link) tickmark/leaks.o $(ULIB)

tickmark_link = $(LD) $(LDFLAGS) $(if $(wildcard user/user.ld),-T user/user.ld,-N -e main -Ttext 0) -o $@

UPROGS += user/_leaks
fs.img: user/_leaks
