package adopt

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func scanText(t *testing.T, text string) []Script {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "run.sh"), []byte(text), 0o755); err != nil {
		t.Fatal(err)
	}
	scripts, err := Scan(dir, []string{"init", "run"})
	if err != nil {
		t.Fatal(err)
	}
	return scripts
}

func TestCallsAreRewrittenAndMentionsAreNot(t *testing.T) {
	for _, c := range [][2]string{
		{`w_run --work-manager=zmq "$@" &> west.log &`, `/g w_run --work-manager=zmq "$@" &> west.log &`},
		{"$WEST_ROOT/bin/w_init $ARGS \\\r\n", "/g w_init $ARGS \\\r\n"},
		{`"${WEST_ROOT}"/bin/w_run && "$A/w_init"`, `/g w_run && /g w_init`},
		{`cd "$D"/x && "$A/w_init"`, `cd "$D"/x && /g w_init`},
		{`srun -N 1 $(which w_run) --debug`, `srun -N 1 /g w_run --debug`},
		{`ssh $node "cd $D; w_run --n-workers=1"`, `ssh $node "cd $D; /g w_run --n-workers=1"`},
		{`RUN=$WEST_ROOT/bin/w_run`, `RUN="/g w_run"`},
		{`echo "starting w_run"; which w_run # then w_run`},
		{`rm -f w_run.log; tail x > w_run; pkill -f w_run; my_w_run; w_running; w_pdist`},
		{`/opt/gowest w_run`},
	} {
		got := ""
		for _, change := range Plan(scanText(t, c[0]), "/g") {
			got = strings.Join(change.New, "")
		}
		if got != c[1] {
			t.Errorf("%s\nbecomes %s\nwant    %s", c[0], got, c[1])
		}
	}
	if got := Plan(scanText(t, "w_run"), "/a b/it's")[0].New[0]; got != `'/a b/it'\''s' w_run` {
		t.Errorf("a path with a blank and a quote becomes %s", got)
	}
}

func TestOnlyScriptsThatGoRoundTheLinksAreWarnedOf(t *testing.T) {
	for text, want := range map[string]int{
		"conda activate westpa\nw_run": 1, "module load westpa\nw_run": 1, "$WEST_ROOT/bin/w_run": 1,
		"w_run\nconda activate other": 0, "export PATH=$PATH:/md\nw_run": 0, "# conda activate westpa\nw_run": 0,
	} {
		if got := Bypasses(scanText(t, text)); len(got) != want {
			t.Errorf("%q gets the warnings %v", text, got)
		}
	}
}
