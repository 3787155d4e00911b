//go:build unix

#include "textflag.h"

// func enter(code *byte, arguments *call)
TEXT ·enter(SB), NOSPLIT, $0-16
	MOVQ code+0(FP), AX
	MOVQ arguments+8(FP), DI
	JMP  AX
