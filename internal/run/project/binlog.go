package project

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
)

// logBins appends where an iteration's ends put MAB's bins, if west.cfg asks for that.
func (r *run) logBins(done *we.Iteration) {
	if r.cfg.BinLog == "" || !bins.Moves(r.binning.mapper) {
		return
	}
	placed, err := bins.Place(r.binning.mapper, ends(done))
	if err != nil {
		return // a walker left the bins on its way to a target
	}
	heading := fmt.Sprint("Iteration: ", done.Number)
	if r.replicate > 0 {
		heading += fmt.Sprint(" of replicate ", r.replicate)
	}
	file, err := os.OpenFile(r.cfg.BinLog, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err == nil {
		_, err = fmt.Fprintf(file, "%s\n%s\n\n", heading, strings.Join(bins.MovingLabels(placed), "\n"))
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		r.options.Warn("cannot log the bins: " + err.Error())
	}
}
