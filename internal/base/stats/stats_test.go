package stats

import (
	"math"
	"testing"
)

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// With one and two degrees of freedom, Student's quantiles have closed forms.
func TestStudentFactor(t *testing.T) {
	checkNear(t, "one degree", StudentFactor(1), math.Tan(0.475*math.Pi), 1e-9)
	checkNear(t, "two degrees", StudentFactor(2), 0.95*math.Sqrt(2/(1-0.95*0.95)), 1e-9)
	checkNear(t, "very many", StudentFactor(1e6), math.Sqrt2*math.Erfinv(0.95), 1e-5)
}

func TestMomentsKeepRelativeAccuracy(t *testing.T) {
	for _, scale := range []float64{1, 1e-300, 1e300} {
		values := []float64{9 * scale, 10 * scale, 11 * scale, 14 * scale}
		e, stderr := MomentsOf(values).Estimate(), math.Sqrt(14.0/3/4)*scale
		checkNear(t, "Mean", Mean(values), 11*scale, 1e-14)
		checkNear(t, "the mean", e.Value, 11*scale, 1e-14)
		checkNear(t, "the error", e.StdErr, stderr, 1e-14)
		checkNear(t, "the low end", e.Low, 11*scale-3.182446*stderr, 1e-6)
		checkNear(t, "the high end", e.High, 11*scale+3.182446*stderr, 1e-6)
	}
	far := MomentsOf([]float64{1e9 + 1, 1e9 + 3, 1e9 + 2})
	checkNear(t, "the error far from zero", far.StdErr(), 1/math.Sqrt(3), 1e-14)
	checkNear(t, "the error over many orders", MomentsOf([]float64{0, 1e-300, 3}).StdErr(), 1, 1e-14)
}

func TestMomentsWithoutSpread(t *testing.T) {
	if e := MomentsOf([]float64{3}).Estimate(); e.Value != 3 || e.HasError() {
		t.Errorf("one value gives %#v", e)
	}
	if m := MomentsOf([]float64{2, 2, 2}); m.Varies() || m.Estimate() != Certain(2) {
		t.Errorf("equal values give %#v", m.Estimate())
	}
}

// At each end of the interval, a count as extreme as the one seen has a chance of 2.5%.
func TestBinomialInvertsTheTails(t *testing.T) {
	const n = 20
	atMost := func(k int, p float64) (sum float64) {
		term := math.Pow(1-p, n)
		for i := range k + 1 {
			sum += term
			term *= float64(n-i) / float64(i+1) * p / (1 - p)
		}
		return sum
	}
	for _, k := range []int{1, 7, 19} {
		e, p := Binomial(k, n), float64(k)/n
		checkNear(t, "the value", e.Value, p, 0)
		checkNear(t, "the error", e.StdErr, math.Sqrt(p*(1-p)/n), 1e-14)
		checkNear(t, "the upper tail", 1-atMost(k-1, e.Low), 0.025, 1e-8)
		checkNear(t, "the lower tail", atMost(k, e.High), 0.025, 1e-8)
	}
	checkNear(t, "the chance of none", atMost(0, Binomial(0, n).High), 0.05, 1e-12)
	checkNear(t, "the chance of all", math.Pow(Binomial(n, n).Low, n), 0.025, 1e-8)
	if e := Binomial(0, 0); !math.IsNaN(e.Value) || e.Low != 0 || e.High != 1 {
		t.Errorf("no trials give %#v", e)
	}
}

func TestCensoredExponentialInvertsPoissonTails(t *testing.T) {
	const spent = 50
	atMost := func(k int, mean float64) (sum float64) {
		for i := range k + 1 {
			sum += math.Exp(-spent/mean) * math.Pow(spent/mean, float64(i)) / math.Gamma(float64(i+1))
		}
		return sum
	}
	for _, k := range []int{1, 4, 25} {
		e := CensoredExponential(k, spent)
		checkNear(t, "the value", e.Value, spent/float64(k), 0)
		checkNear(t, "the relative error", e.RelativeError(), 1/math.Sqrt(float64(k)), 1e-14)
		checkNear(t, "the lower tail", atMost(k, e.Low), 0.025, 1e-8)
		checkNear(t, "the upper tail", 1-atMost(k-1, e.High), 0.025, 1e-8)
	}
	checkNear(t, "the chance of none", atMost(0, CensoredExponential(0, spent).Low), 0.05, 1e-12)
}

// An exponential passage has the same mean however long the iterations are.
func TestPassageTimeDoesNotDependOnTau(t *testing.T) {
	const mean = 3
	for _, tau := range []float64{0.01, 3, 100} {
		arrived := -math.Expm1(-tau / mean)
		idle := tau - mean*arrived // the integral of the weight that has arrived
		checkNear(t, "the time", PassageTime(tau, arrived, idle), mean, 1e-12)
	}
}

// The jackknife is exact for a mean's error, and for the bias of its square.
func TestJackknife(t *testing.T) {
	values := []float64{9, 10, 11, 14}
	mean := func(omitted int) float64 {
		if omitted < 0 {
			return 11
		}
		return (44 - values[omitted]) / 3
	}
	_, stderr, _ := Jackknife(4, mean)
	checkNear(t, "the error", stderr, math.Sqrt(14.0/3/4), 1e-14)
	_, _, bias := Jackknife(4, func(omitted int) float64 { return mean(omitted) * mean(omitted) })
	checkNear(t, "the bias", bias, 14.0/3/4, 1e-12)
}
