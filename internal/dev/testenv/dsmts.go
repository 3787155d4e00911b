package testenv

import (
	"encoding/csv"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
)

// Moments are a species' exact mean and standard deviation at the times 0, 1, … 50.
type Moments struct{ Mean, SD []float64 }

// DSMTS returns the answers to a case of the SBML stochastic test suite, by species.
func DSMTS(t testing.TB, number int) map[string]Moments {
	t.Helper()
	name := fmt.Sprintf("%05d", number)
	file, err := os.Open(Data(t, "dsmts", name, name+"-results.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for i, cell := range row {
			value, err := strconv.ParseFloat(strings.TrimSpace(cell), 64)
			if err != nil {
				t.Fatal(err)
			}
			heading := strings.TrimSpace(rows[0][i])
			columns[heading] = append(columns[heading], value)
		}
	}
	answers := map[string]Moments{}
	for heading, mean := range columns {
		if species, isMean := strings.CutSuffix(heading, "-mean"); isMean {
			answers[species] = Moments{mean, columns[species+"-sd"]}
		}
	}
	return answers
}
