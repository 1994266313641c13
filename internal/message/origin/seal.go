package origin

import (
	"bytes"
	"context"
	"hash/maphash"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/ir"
)

// An index lists the messages that a table had when it was read. A program that is
// handed the table may add others, which rules would never see. A fingerprint shows that.

// Seal takes the fingerprints of tables that are about to be handed to a program.
func Seal(tables ...*ir.Table) {
	for _, t := range tables {
		if x := Of(t); x != nil && x.sealed.Load() == 0 {
			x.sealed.Store(fingerprint(t.Config))
		}
	}
}

type readOnlyKey struct{}

// WithReadOnlyTables returns a context for a caller in this module that changes no table.
// Its tables need no fingerprints, which would add a quarter to the time of a large compile.
func WithReadOnlyTables(ctx context.Context) context.Context {
	return context.WithValue(ctx, readOnlyKey{}, true)
}

// NeedsSeals reports whether the caller that a context came from may change its tables.
func NeedsSeals(ctx context.Context) bool { return ctx.Value(readOnlyKey{}) == nil }

// IsEdited reports whether a table's Config has changed since it was sealed.
func IsEdited(t *ir.Table) bool {
	x := Of(t)
	if x == nil || x.sealed.Load() == 0 {
		return false
	}
	return x.Records[0].Msg != proto.Message(t.Config) || x.sealed.Load() != fingerprint(t.Config)
}

// HasStalePayload reports whether r is of an Any whose content has been replaced.
func (r *Record) HasStalePayload() bool {
	config, isAny := r.Msg.(*anypb.Any)
	if !isAny || r.Payload == nil {
		return false
	}
	return !config.MessageIs(r.Payload.Msg) || !bytes.Equal(config.GetValue(), wireForm(r.Payload.Msg))
}

var seed = maphash.MakeSeed()

// fingerprint is never 0.
func fingerprint(m proto.Message) uint64 { return maphash.Bytes(seed, wireForm(m)) | 1 }

func wireForm(m proto.Message) []byte {
	// This fails only for a string that is not UTF-8. Decoding lets none in, so the
	// bytes then differ from those of the table as it was read, as they should.
	data, _ := proto.MarshalOptions{Deterministic: true}.Marshal(m)
	return data
}
