// Package model turns whatever a user names as a model into a network: a .net,
// BNGL or SBML file, or one of the built-in models.
package model

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/bngl"
	"github.com/gowest-sim/gowest/internal/chem/netfile"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/chem/sbml"
	"github.com/gowest-sim/gowest/models"
)

// Options adjust how a model is read.
type Options struct {
	// Set replaces the values of parameters; whatever depends on them follows.
	Set map[string]float64
	// CountPairs reads an SBML law k·S·S for a reaction of two S as k·S·(S−1).
	CountPairs bool
	// Substance settles how SBML's units are read: "declared", "counts", or "" to decide from the file.
	Substance string
	// Warn hears of what may not mean what its author thought. It may be nil.
	Warn func(string)
}

// Load reads a model file, or else the built-in model of that name.
func Load(nameOrPath string, options Options) (*network.Network, error) {
	l := loader{Options: options, path: nameOrPath}
	return l.load()
}

// CheckSubstance refuses what is no value of --substance.
func CheckSubstance(reading string) error {
	if reading != "" && reading != sbml.Declared && reading != sbml.Counts {
		return fmt.Errorf("--substance is %.40q; write %s to follow the file's units, or %s to take each as a molecule",
			reading, sbml.Declared, sbml.Counts)
	}
	return nil
}

// IsBuiltIn reports whether Load takes a name for a built-in model. A file of that name comes first.
func IsBuiltIn(nameOrPath string) bool {
	if !slices.Contains(models.Names(), nameOrPath) {
		return false
	}
	info, err := os.Stat(nameOrPath)
	return err != nil || info.IsDir()
}

type loader struct {
	Options
	path   string
	text   string
	tables []string // the table files that were read
}

func (l *loader) load() (net *network.Network, err error) {
	if l.Warn == nil {
		l.Warn = func(string) {}
	}
	if err := CheckSubstance(l.Substance); err != nil {
		return nil, err
	}
	l.text, err = readText(l.path)
	if err != nil {
		return nil, err
	}
	switch formatOf(l.path, l.text) {
	case netFormat:
		net, err = netfile.Read(l.path, l.text, netfile.Options{Set: l.Set, Warn: l.Warn, Attachment: l.readTable})
	case bnglFormat:
		net, err = l.loadRules()
	case sbmlFormat:
		return sbml.Read(l.path, l.text, sbml.Options(l.Options))
	default:
		err = &textfile.Error{
			File: l.path, Cause: "it is not a .net, BNGL or SBML model",
			Remedy: "check the path, or export the model in one of these formats",
		}
	}
	if err != nil {
		return nil, err
	}
	if l.Substance != "" {
		l.Warn(l.path + ": setting the substance changes nothing, since only SBML has units")
	}
	return net, checkOverrides(net, l.Set)
}

func readText(nameOrPath string) (string, error) {
	if IsBuiltIn(nameOrPath) {
		data, err := builtInNetwork(nameOrPath)
		return string(data), err
	}
	text, err := textfile.Read(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, "./") {
		return "", fmt.Errorf("%q is neither a file nor a built-in model; %s",
			nameOrPath, suggest.Remedy(nameOrPath, models.Names()))
	}
	return text, err
}

func builtInNetwork(name string) ([]byte, error) {
	folder, _ := models.Folder(name)
	return fs.ReadFile(folder, models.NetworkFile)
}

// beside returns the path of a file that the model names.
func (l *loader) beside(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(l.path), name)
}

func (l *loader) readTable(name string) (string, error) {
	l.tables = append(l.tables, name)
	return textfile.Read(l.beside(name))
}

// loadRules reads the network that BioNetGen generates. Its lines mean nothing
// to the user, who never sees it, so messages name the BNGL file alone.
func (l *loader) loadRules() (*network.Network, error) {
	generated, err := bngl.Generate(l.path, l.text, bngl.Options{Set: l.Set, Warn: l.Warn})
	if err != nil {
		return nil, err
	}
	options := netfile.Options{Set: l.Set, Attachment: l.readTable, Warn: func(message string) {
		l.Warn(l.path + strings.TrimLeft(strings.TrimPrefix(message, l.path+":"), "0123456789"))
	}}
	if generated.Applied {
		options.Set = nil
	}
	net, err := netfile.Read(l.path, generated.Net, options)
	if located := (*textfile.Error)(nil); errors.As(err, &located) {
		located.Line, located.Cause = 0, "in its generated network, "+located.Cause
	}
	if err != nil {
		return nil, err
	}
	for j := range net.Reactions {
		net.Reactions[j].Line = 0
	}
	return net, nil
}
