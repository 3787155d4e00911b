package bngl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

const (
	timeLimitVariable = "GOWEST_BNGL_TIME_LIMIT"
	defaultTimeLimit  = 2 * time.Minute
	remindAfter       = 10 * time.Second
)

// result is what BNG2.pl made and remarked.
type result struct {
	Net   string
	Notes []note
}

func timeLimit() (time.Duration, error) {
	text := os.Getenv(timeLimitVariable)
	if text == "" {
		return defaultTimeLimit, nil
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		return 0, fmt.Errorf("%s is %q; give a time such as 90s or 30m", timeLimitVariable, text)
	}
	return limit, nil
}

// run has BNG2.pl do the job in a scratch folder.
func run(ctx context.Context, j *job, limit time.Duration) (result, error) {
	path := j.parts[0].path
	perl, bng, err := findTools(ctx)
	if err != nil {
		return result{}, &textfile.Error{File: path, Cause: err.Error()}
	}
	scratch, err := os.MkdirTemp("", "gowest-bngl-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(scratch)
	for i := range j.parts {
		if err := os.WriteFile(filepath.Join(scratch, partName(i)), []byte(j.text(i)), 0o600); err != nil {
			return result{}, err
		}
	}
	// Perl sets its own alarm, which holds even if this process is killed.
	seconds := strconv.Itoa(int(min(math.Ceil(limit.Seconds()), math.MaxInt32)))
	command := exec.CommandContext(ctx, perl, "-e", "alarm shift; exec @ARGV", seconds, perl, bng, partName(0))
	command.Dir = scratch
	command.Env = append(command.Environ(), "BNGPATH="+filepath.Dir(bng), "LC_ALL=C")
	command.WaitDelay = time.Second
	reminder := time.AfterFunc(remindAfter, func() {
		fmt.Fprintf(os.Stderr, "%s: BioNetGen is still generating its network, for at most %v; the result is cached\n",
			path, limit)
	})
	output, err := command.CombinedOutput()
	reminder.Stop()
	said := readLog(string(output))
	switch {
	case ctx.Err() != nil:
		return result{}, ctx.Err()
	case rangAlarm(err):
		return result{}, j.outOfTime(limit, said)
	case err != nil:
		return result{}, j.locate(said.failure(err))
	}
	net, err := textfile.Read(filepath.Join(scratch, netPrefix+".net"))
	if err != nil {
		return result{}, j.locate(said.failure(err))
	}
	return result{Net: net, Notes: said.notes()}, nil
}

func (j *job) outOfTime(limit time.Duration, said log) error {
	cause := fmt.Sprintf(
		"BioNetGen did not finish the network within the time limit of %v (%d species and %d reactions after %d iterations)",
		limit, said.species, said.reactions, said.iterations)
	if j.networkFree {
		cause += ", and the model was written for NFsim, which needs no network"
	}
	return &textfile.Error{File: j.parts[0].path, Cause: cause,
		Remedy: "if the rules can build complexes without end, bound them with max_stoich or max_agg in generate_network; " +
			"else raise the limit, as in " + timeLimitVariable + "=30m"}
}

func rangAlarm(err error) bool {
	var exit *exec.ExitError
	if !errors.As(err, &exit) {
		return false
	}
	status, ok := exit.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && status.Signal() == syscall.SIGALRM
}
