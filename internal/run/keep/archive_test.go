package keep

import (
	"bytes"
	"encoding/gob"
	"reflect"
	"testing"

	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

func TestArchiveTravelsWithADesign(t *testing.T) {
	sent := replicate.Design{Archive: archive{Dir: "runs", Pcoord: []string{"X", "Y"}, Binning: "none"}}
	var wire bytes.Buffer
	if err := gob.NewEncoder(&wire).Encode(sent); err != nil {
		t.Fatal(err)
	}
	var received replicate.Design
	if err := gob.NewDecoder(&wire).Decode(&received); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(received.Archive, sent.Archive) {
		t.Errorf("%+v arrived as %+v", sent.Archive, received.Archive)
	}
}
