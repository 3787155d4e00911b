package flagvalue

import (
	"strings"
	"testing"
)

func TestReaders(t *testing.T) {
	for name, test := range map[string]struct {
		read    Reader
		good    map[string]string
		refused []string
	}{
		"whole number": {Int, map[string]string{
			"000100": "100", "08": "8", "-010": "-10", "+7": "7", "0": "0", "000": "0", " 4\r": "4", "1e4": "10000",
			"2.5E+03": "2500", "100.0": "100", "1_000": "1000", "0_10": "10", "0x10": "16",
			"9.007199254740993e15": "9007199254740993",
		}, []string{"", "1.5", "1e-1", "1e19", "1e999999999", "010/1", "1p4", "10.000", "1,000", "10%", "inf", "ten"}},
		"from 0 to": {Uint64, map[string]string{"010": "10", "18446744073709551615": "18446744073709551615"},
			[]string{"-1", "18446744073709551616"}},
		"a number": {Float, map[string]string{"010": "10", "1e-3": "0.001", "inf": "+Inf"},
			[]string{"", "10%", "5min", "0,5", "NaN", "1e999"}},
		"percentage": {Fraction, map[string]string{"10%": "0.1", "0.7%": "0.007", "010 %": "0.1", "0.05": "0.05"},
			[]string{"%", "10%%", "ten%", "nan%"}},
		"a time": {Duration, map[string]string{
			"90": "1m30s", "090": "1m30s", "0.5": "500ms", "1e3": "16m40s", "90s": "1m30s", "1h30m": "1h30m0s",
			"5min": "5m0s", "1d": "24h0m0s", "1.5D": "36h0m0s", "1d 2 hours": "26h0m0s", "1:00:00": "1h0m0s",
			"08:09": "8m9s", "2:01:00:00": "49h0m0s", "1-00:00:00": "24h0m0s", "1-12": "36h0m0s", "1-0:30": "24h30m0s",
			"1e30": "2190000h0m0s",
		}, []string{"", "soon", "min", "1h30", "5 months", "-5", "-1d", "1:", "1-", "1-1:1:1:1", "1:1-1", "nan", "inf"}},
		"true or false": {Bool, map[string]string{"1": "true", "False": "false"}, []string{"", "maybe"}},
	} {
		for text, want := range test.good {
			if got, err := test.read(text); got != want || err != nil {
				t.Errorf("%q gave %q and %v, want %q", text, got, err, want)
			}
		}
		for _, text := range test.refused {
			if got, err := test.read(text); err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("%q gave %q and %v, want an error with %q", text, got, err, name)
			}
		}
	}
}
