"""Ids in legacy code pages. With -s, the hit rates are printed."""

import random
import warnings

import pytest

from harness.files.decoding import decode

NAMES = {
    "gbk": """工件 钢板 订单 齿轮 任务 甲 乙 张伟 王芳 李娜 刘洋 陈静 上海 深圳 广州 成都 武汉
        哈尔滨
        法兰 曲轴 轴承座 变速箱 电机 外壳 模具 热轧 冷轧卷 焊接 喷漆 装配线 一号机 第二批 红色 螺母
        活塞 连杆 底盘 叶轮 线束 主板 晶圆 纸箱 面包 饼干 衬衫 牛仔裤 沙发 淬火 退火 抛光 不锈钢管
        铝型材 华为 宝钢 加急 返工 样品 夜班 凸轮 支架 弹簧 滤芯 导轨 丝杠 零件 作业 产品 组""",
    "cp949": """작업 주문 강판 부품 제품 가 나 김민수 이영희 박지훈 최서연 정우성 서울 부산 대구
        인천 포항 울산 기어 샤프트 베어링 모터 하우징 금형 열연 냉연코일 용접 도장 조립라인 호기
        빨강 너트 피스톤 브래킷 웨이퍼 기판 상자 식빵 과자 셔츠 청바지 소파 담금질 연마 파이프
        알루미늄 삼성 현대 긴급 재작업 시제품 야간 스프링 필터 레일 그룹 공정 사출 프레스 배터리""",
    "cp932": """部品 作業 注文 鋼板 歯車 製品 田中 佐藤 鈴木 東京 大阪 名古屋 福岡 ギア シャフト
        モーター ねじ ばね 溶接 塗装 組立 金型 熱延 ボルト ナット 基板 試作 至急 夜勤 軸受 焼入れ
        ﾎﾞﾙﾄ ｼｬﾌﾄ パイプ 段ボール 食パン 研削 旋盤 甲 乙""",
    "cp1251": """Заготовка Вал Деталь Заказ Шестерня Корпус Болт Гайка Лист Труба Москва Казань
        Иванов Петрова Сварка Покраска Сборка Партия Ось Втулка фланец крышка сляб рулон ВАЛ ЗАКАЗ
        КОРПУС Київ Замовлення Поршень Изделие Работа Задача Группа Цех Срочно""",
    "cp1253": """Εργασία Άξονας Γρανάζι Παραγγελία Αθήνα Πάτρα Βίδα Σωλήνας Ομάδα Βαφή Κοπή Παρτίδα
        Γιώργος Μαρία έλασμα κάλυμμα προϊόν ΕΡΓΑΣΙΑ ΑΘΗΝΑ Κινητήρας Πλαίσιο Έργο Δοκιμή Φίλτρο""",
    "cp1252": """Brühl Müller Gehäuse Öl Übergabe Größe Straße Köln Café Pièce Tôle Août Façade
        Señor Año Cigüeñal Peça Produção São Málaga Århus Søren Bjørn Malmö Jyväskylä Säge Maß Été
        Écrou Çelik Ärmel MÜLLER GEHÄUSE PIÈCE Ø20 90° Cœur l’axe Qualità Þór Fräsen Süd
        Äänekoski Miloš Škoda""",
    "mac_roman": """Brühl Müller Gehäuse Öl Übergabe Größe Straße Köln Café Pièce Tôle Août Façade
        Señor Año Cigüeñal Peça Produção São Málaga Århus Søren Bjørn Malmö Jyväskylä
        Säge Fräsen""",
}
SHAPES = ["{}", "{}1", "{} 12", "A{}", "{}B", "{}-A3", "Q235{}", "3{}", "CNC_{}_07", "Lot {}"]
APART = ["{}", "{}1", "{} 12", "{}-A3", "CNC_{}_07", "Lot {}"]


def survives(ids, encoding):
    text = "job,rate\n" + "".join(f"{name},0.5\n" for name in ids)
    with warnings.catch_warnings(action="ignore"):
        return decode(text.encode(encoding), None, "jobs.csv") == text


def shapes(encoding):
    return SHAPES if encoding in ("gbk", "cp949", "cp932") else APART


@pytest.mark.parametrize("encoding", NAMES)
def test_ids_come_out_right(encoding):
    names, draw = NAMES[encoding].split(), random.Random(1)
    alone = [[shape.format(name)] for name in names for shape in shapes(encoding)]
    threes = [
        [draw.choice(shapes(encoding)).format(name) for name in draw.sample(names, 3)]
        for _ in range(200)
    ]
    hits = [sum(survives(ids, encoding) for ids in files) / len(files) for files in (alone, threes)]
    print(f"\n{encoding}, {len(names)} names: {hits[0]:.1%} alone, {hits[1]:.1%} in threes")
    assert hits[0] >= 0.9 and hits[1] >= 0.99


def test_a_space_between_words_suggests_korean_but_does_not_outweigh_chinese():
    assert survives(["뽀얀 꿀떡"], "cp949")
    assert survives(["热轧 钢板", "张 伟"], "gbk")


def test_a_name_that_is_valid_utf8_only_by_accident_is_chinese():
    assert "台1".encode("gbk").decode() == "\u03281"
    assert survives(["台1", "台2"], "gbk")


@pytest.mark.parametrize("encoding", NAMES)
def test_the_same_ids_in_utf8_stay_utf8(encoding):
    names = [*NAMES[encoding].split(), "ģ1", "Ș", "Ǧ", "a\u0301", "Ѣ", "ʻOahu"]
    assert all(survives([shape.format(name)], "utf-8") for name in names for shape in SHAPES)
