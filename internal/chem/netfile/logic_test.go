package netfile

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// logicNet has a group G<i> that grows at the rate of each expression.
func logicNet(expressions []string) string {
	var functions, species, reactions, groups string
	for i, text := range expressions {
		functions += fmt.Sprintf("%d f%d() %s\n", i+1, i, text)
		species += fmt.Sprintf("%d S%d() 0\n", i+2, i)
		reactions += fmt.Sprintf("%d 1 1,%d f%d\n", i+1, i+2, i)
		groups += fmt.Sprintf("%d G%d %[1]d\n", i+2, i)
	}
	return "begin parameters\n1 p 0.3\n2 q 0.3||0\nend parameters\nbegin functions\n" + functions +
		"end functions\nbegin species\n1 A() 1\n" + species + "end species\nbegin reactions\n" + reactions +
		"end reactions\nbegin groups\n1 A 1\n" + groups + "end groups\n"
}

func TestLogicAgreesWithRunNetwork(t *testing.T) {
	expressions := strings.Fields(`0.3&&1 1&&0.3 0.7||0 0||0.3 p&&1 0||p q A*p&&1 A&&0.3 (0.3&&1)*A -0.3&&1 +0.3&&1
		1.5&&1 1e10&&1 1-0.7&&1 0.3-0.7||0 0.3^2||0 2^-1&&1 exp(-1)&&1 min(0.3,1)&&1 _pi/10&&1 (0.3)&&1 (1?0.3:0)&&1
		A>0&&1&&0.3 0.3&&1&&A 1>0&&0.3 0||0.3&&A 1||0&&0 if(p,1,2) if(0.5,1,2) if(0.7,1,2) if(-1,1,2) if(p&&1,1,2)
		if(0.3&&1,1,2) if(1,0.3,0)&&1 p?1:2 0.3?1:2 A==5||6 3>2>1 max(A)`)
	text, dir := logicNet(expressions), t.TempDir()
	net, warnings, err := read(text, nil)
	if err != nil || !strings.Contains(warnings, "0.3 counts as false") {
		t.Fatalf("%v; warnings: %s", err, warnings)
	}
	if err := os.WriteFile(filepath.Join(dir, "m.net"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), filepath.Join(testenv.BioNetGen(t), "bin", "run_network"),
		"-o", "m", "-p", "cvode", "-g", "m.net", "m.net", "1", "1")
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	table, err := os.ReadFile(filepath.Join(dir, "m.gdat"))
	if err != nil {
		t.Fatal(err)
	}
	fields := strings.Fields(string(table))
	for i, field := range fields[len(fields)-len(expressions):] {
		want, err := strconv.ParseFloat(field, 64)
		if got := net.Functions[i].Value.Eval(net.Initial()); err != nil || math.Abs(got-want) > 1e-6 {
			t.Errorf("%s is %v, but to run_network %s", expressions[i], got, field)
		}
	}
}
