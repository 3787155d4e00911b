package model

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// ParseSet reads the NAME=VALUE arguments of --set.
func ParseSet(arguments []string) (map[string]float64, error) {
	set := map[string]float64{}
	for _, argument := range arguments {
		name, text, _ := strings.Cut(argument, "=")
		name = strings.TrimSpace(name)
		value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if name == "" || err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, fmt.Errorf("--set %q is not NAME=VALUE with a finite number; "+
				"write --set k1=0.5, once for each parameter", argument)
		}
		if earlier, given := set[name]; given && earlier != value {
			return nil, fmt.Errorf("--set gives %s two values, %g and %g; keep one", name, earlier, value)
		}
		set[name] = value
	}
	return set, nil
}

// checkOverrides refuses to set anything but a parameter of a BioNetGen model.
func checkOverrides(net *network.Network, set map[string]float64) error {
	if len(set) == 0 {
		return nil
	}
	var parameters []string
	for _, parameter := range net.Parameters {
		parameters = append(parameters, parameter.Name)
	}
	for _, function := range net.Functions {
		if function.Value.Op == expr.Const { // BioNetGen writes some parameters so
			parameters = append(parameters, function.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		if !slices.Contains(parameters, name) {
			return net.Errorf("it has no parameter %.80q to set; %s", name, suggest.Remedy(name, parameters))
		}
	}
	return nil
}
