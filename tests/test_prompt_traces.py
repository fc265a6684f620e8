"""Reading, writing and making traces of prompts, and advice on them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import cachesim
from cachesim import OptionError, TraceError, read_trace, replay

LISTS, TOKENS = [[7, 8, 9], [7, 8], [8, 8, 9], [7, 8, 9]], [1100, 1024, 1536, 1100]
PAGES = [0, 1, 2, 0, 1, 3, 4, 5, 0, 1, 2]  # 8 and 9 are other blocks after another parent
LLAMA = {"num_hidden_layers": 32, "num_attention_heads": 32, "hidden_size": 4096}
LLAMA |= {"num_key_value_heads": 8, "intermediate_size": 14336, "hidden_act": "silu"}
LLAMA |= {"torch_dtype": "bfloat16", "max_position_embeddings": 131072}


def lines(lists=LISTS, tokens=TOKENS, **more):
    records = (
        {"timestamp": 500 * at, "input_length": count, "output_length": 1, "hash_ids": ids, **more}
        for at, (ids, count) in enumerate(zip(lists, tokens, strict=True))
    )
    return "".join(json.dumps(record) + "\n" for record in records)


def check(trace):
    assert trace.page_numbers.tolist() == PAGES
    row = replay(trace, "lru", 9).iloc[0]
    assert (row["prompts"], row["tokens"], row["hit_tokens"]) == (4, sum(TOKENS), 2124)


def test_mooncake(write):
    trace = read_trace(write("t.jsonl", lines()))
    check(trace)
    assert trace.column("time")[-1] == 1.5
    assert trace.column("page").tolist() == [x for ids in LISTS for x in ids]
    facts = cachesim.info(trace)
    assert (facts["prompts"], facts["block_tokens"], facts["max_prompt_tokens"]) == (4, 512, 1536)
    assert facts["reusable_token_share"] == 2124 / sum(TOKENS)


def test_qwen_and_a_block_size_of_the_file_s_own(write):
    short = [count // 32 for count in TOKENS]
    trace = read_trace(write("q.jsonl", lines(tokens=short, parent_chat_id=-1, type="text")))
    assert (trace.column("block_tokens")[0], trace.column("time")[-1]) == (16, 1500)
    assert (
        read_trace(write("b.jsonl", lines(tokens=short, block_size=16))).column("block_tokens")[0]
        == 16
    )


@pytest.mark.parametrize(
    "spell", [str, "x{}".format, lambda x: 2**64 - x, lambda x: 2**90 + x, lambda x: -x]
)
def test_any_ids(write, spell):
    lists = [list(map(spell, ids)) for ids in LISTS]
    check(read_trace(write("t.jsonl", lines(lists))))
    check(read_trace({"hash_ids": lists, "input_length": TOKENS}))


@pytest.mark.parametrize("kind", [pa.list_(pa.int32()), pa.large_list(pa.uint64())])
def test_list_columns(tmp_path, kind):
    table = pa.table({"page": pa.array(LISTS, kind), "tokens": TOKENS})
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=3)
    pyarrow.feather.write_feather(table, tmp_path / "t.feather")
    (tmp_path / "t.json").write_text(json.dumps(table.to_pylist()))
    for source in (*sorted(tmp_path.iterdir()), table, table.to_pandas(), table.to_pydict()):
        check(read_trace(source, block_tokens=512))


def test_bare_lists_and_tuples():
    for source in (LISTS, iter(LISTS), list(map(np.array, LISTS))):
        assert read_trace(source).page_numbers.tolist() == PAGES
    assert read_trace(list(map(tuple, LISTS))).page_numbers.tolist() == [0, 1, 2, 0]


def test_a_model_s_name_can_keep_prompts_apart():
    table = {"model": ["a", "b", "a"], "ids": [[1, 2]] * 3}
    assert read_trace(table, columns={"page": "model+ids"}).page_numbers.tolist() == [
        0,
        1,
        2,
        3,
        0,
        1,
    ]


def test_other_traces_take_no_notice_of_tokens():
    assert read_trace({"page": [1], "tokens": ["many"], "block_size": [None]}).columns == ("page",)


@pytest.mark.parametrize("name", ["t.parquet", "t.csv"])
def test_converting_and_joining(write, tmp_path, name):
    first, second = (
        write("a.jsonl", lines(LISTS[:2], TOKENS[:2])),
        write("b.jsonl", lines(LISTS[2:], TOKENS[2:])),
    )
    parts = [tmp_path / f"{at}{name}" for at in range(2)]
    for source, part in zip((first, second), parts, strict=True):
        cachesim.convert(source, part)
    trace = cachesim.convert(parts, tmp_path / name)
    assert trace.counted_pages == 6
    for again in (trace, read_trace(trace.to_pandas()), pickle.loads(pickle.dumps(trace))):
        check(again)
    with pytest.raises(TraceError, match="no place for prompts"):
        cachesim.convert(first, tmp_path / "t.oracleGeneral")


def test_the_stored_format():
    check(read_trace(Path(__file__).parent / "data/format-3.parquet"))


def test_prompts_may_span_batches(write, monkeypatch):
    from cachesim.trace.parsing import parser

    monkeypatch.setattr(parser, "BATCH_REQUESTS", 2)
    check(read_trace(write("t.jsonl", lines())))


def test_a_limit_may_cut_a_prompt_and_its_end_may_have_no_id(write):
    assert replay(write("t.jsonl", lines()), "lru", 9, limit=4)["tokens"][0] == 1100 + 512
    for vllm in (False, True):
        row = replay(write("t.jsonl", lines([[1], [1]], [600, 600])), "lru", 9, vllm=vllm).iloc[0]
        assert (row["tokens"], row["hit_tokens"]) == (1200, 512)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (lines([[1, None]], [600]), "line 5: page has a block that is blank"),
        (lines([None], [600]), "line 5: page is blank"),
        (lines([3], [600]), "line 5"),
        (lines([[[1]]], [60]), "line 5"),
        (lines([[1, 2]], [9000]), "line 5: the prompt has 9,000 tokens, which do not make 2"),
        (lines([[1, 2]], [-1]), "line 5: prompt_tokens -1 is negative"),
    ],
)
def test_bad_records(write, bad, message):
    path = write("t.jsonl", lines() + bad)
    with pytest.raises(TraceError, match=message):
        read_trace(path)
    check(read_trace(path, skip_bad_rows=True))


def test_an_empty_prompt_is_counted_out(write, cli):
    assert "1 empty record" in cli(f"info {write('t.jsonl', lines([[]], [3]) + lines())}").stderr


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ({"page": LISTS, "tokens": TOKENS}, {}, "block_tokens=512"),
        ({"page": LISTS}, {"token_bytes": 9}, "how many tokens a block has"),
        ({"page": LISTS, "cost": TOKENS}, {}, "does not say what each block's is"),
        ([1, 2], {"token_bytes": 9}, "is for prompts"),
        ([[1], 2], {}, "2 is not a list of blocks"),
        ({"page": [1, 2], "block_depth": [0, 2]}, {}, "request 2 has a block_depth of 2"),
    ],
)
def test_bad_tables(source, options, message):
    with pytest.raises(TraceError, match=message):
        read_trace(source, **options)


@pytest.mark.parametrize(
    ("config", "size"),
    [
        (LLAMA, 131_072),
        (LLAMA | {"head_dim": 64, "sliding_window": None}, 65_536),
        (LLAMA | {"sliding_window": 4096, "use_sliding_window": False}, 131_072),
        ({"text_config": LLAMA | {"layer_types": ["full_attention"]}}, 131_072),
        ({"n_layer": 12, "n_head": 12, "n_embd": 768}, 36_864),
    ],
)
def test_a_token_s_bytes(write, config, size):
    trace = read_trace(LISTS, block_tokens=2, model_config=write("config.json", json.dumps(config)))
    assert trace.column("size")[0] == 2 * size


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kv_lora_rank": 512}, "latent attention"),
        ({"sliding_window": 4096}, "sliding-window attention"),
        ({"layer_types": ["full_attention", "linear_attention"]}, "layers of linear_attention"),
        ({"mamba_d_state": 16}, "recurrent layers"),
        ({"is_encoder_decoder": True}, "cross-attention"),
        ({"multi_query": True}, "sharing keys"),
        ({"hidden_size": None}, "no hidden_size"),
        ({"torch_dtype": "int8"}, "int8"),
    ],
)
def test_models_that_are_refused(change, message):
    with pytest.raises(OptionError, match=f"{message}.*token_bytes"):
        read_trace(LISTS, block_tokens=2, model_config=LLAMA | change)


def test_costs():
    table = {"hash_ids": [[1, 2, 3]], "input_length": [1280]}
    assert read_trace(table, block_cost="865+2d").column("cost").tolist() == [865, 867, 869 / 2]
    # Its layers have 6.98 billion weights, and a token attends to itself and all before it.
    weights, pairs = 32 * 4096 * (2 * 4096 + 2 * 1024 + 3 * 14336), 1280 * 1281 / 2
    costs = read_trace(table, model_config=LLAMA, block_cost="model").column("cost")
    assert costs.sum() * 1e9 == pytest.approx(2 * weights * 1280 + 4 * 32 * 4096 * pairs)
    for bad in ("model", "2d+1", "-1"):
        with pytest.raises(OptionError, match="such as 865"):
            read_trace(table, block_cost=bad)


def test_chats_share_system_prompts_and_go_on():
    shape = {"systems": 2, "system_tokens": 64, "turn_tokens": 200, "rate": 5}
    once, often = (cachesim.generate("chat", 20_000, turns=x, **shape) for x in (1, 5))
    row = replay(once, "lru", "100%").iloc[0]
    assert (len(once), row["hit_tokens"]) == (
        20_000,
        pytest.approx(64 * (row["prompts"] - 2), abs=64),
    )
    assert cachesim.info(often)["reusable_token_share"] > 0.5
    pd.testing.assert_frame_equal(
        once.to_pandas(), cachesim.generate("chat", 20_000, turns=1, **shape).to_pandas()
    )


def test_advice_and_a_report(tmp_path):
    trace = cachesim.generate("chat", 20_000, chats=10, systems=2, system_tokens=100)
    options = {"token_hit_rate": "50%", "model_config": LLAMA, "vllm": True, "policies": "lru"}
    advice = cachesim.advise(trace, **options)
    assert advice.met
    assert advice.k_tokens == advice.k // (16 * 131_072) * 16
    assert "iB" in str(advice).partition(":")[0]
    sizes = [f"{int(advice.k * 0.9)}B", f"{advice.k}B"]
    less, enough = replay(trace, "lru", sizes, model_config=LLAMA, vllm=True)["token_hit_rate"]
    assert less < 0.5 <= enough == advice.token_hit_rate
    cachesim.report(trace, tmp_path / "r.html", points=4, **options)
    assert f"It would hold {advice.k_tokens:,} tokens" in (tmp_path / "r.html").read_text("utf-8")
    with pytest.raises(OptionError, match="no prompts"):
        cachesim.advise([1, 2], token_hit_rate=0.5)


@pytest.mark.parametrize("line", ["explain t.jsonl -k 2", "loose t.jsonl", "allocate t.jsonl -k 2"])
def test_commands_that_have_no_meaning_for_prompts(cli, write, line):
    write("t.jsonl", lines())
    assert "prompts" in cli(line, status=2).stderr
